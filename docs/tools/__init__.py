"""What makes the manual: `site` and `reference` extend Sphinx, `tutorials` runs those, and `structure` draws a page."""

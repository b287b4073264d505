"""The compiled loops of the applications. They work on ranks and inner distances, and trust their arguments."""

"""What `mskl.sklearn` needs to take every call that scikit-learn takes.

`base.Indexed` leads from an estimator's parameters and input to an index. On the way, `distance_metrics` translates
scikit-learn's metric objects, and `integers` keeps large integers exact. `hdbscan` and `ball_tree` are drop-ins that
`mskl.sklearn` exports.
"""

from .._runtime.extras import require

require("sklearn", "sklearn")

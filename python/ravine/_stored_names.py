"""The modules that earlier releases named in their pickles, and where their contents are now."""

import sys

from ravine._analysis import stationary
from ravine._inputs import matrix
from ravine._objectives import minimax
from ravine._runs import controls

_MOVED = {"controls": controls, "matrix": matrix, "minimax": minimax, "stationary": stationary}
# These held only public functions, which a pickle names when it holds one, as a partial does.
_PUBLIC = "certify check_gradient minimize nearest_point sphere spheres stiefel"

for _name, _module in (dict.fromkeys(_PUBLIC.split(), sys.modules["ravine"]) | _MOVED).items():
    sys.modules.setdefault(f"ravine._{_name}", _module)

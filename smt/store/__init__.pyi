from .errors import DamagedStore as DamagedStore
from .errors import StaleRead as StaleRead
from .errors import StoreBusy as StoreBusy
from .store import Store as Store
from .versions import Version as Version

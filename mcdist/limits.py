"""Stated limits. Input past one is refused before any work is done."""

MIN_NOBS = 10
MAX_NOBS = 1_000_000  # in a simulation; a lookup takes any larger number
MAX_EXACT_NOBS = 2_000
MAX_DIM = 100
MAX_ORDER = 24  # coefficients in `ar` or in `ma`
MAX_ABS_C = 1_000  # in the limit
MAX_GROWTH = 30  # log of |root|^nobs: past it, rounding swamps the innovations
MAX_TOTAL_DRIFT = 1_000_000  # |drift|·nobs: past it, detrending loses its digits
MAX_START = 1_000_000  # standard deviations
MAX_VOLATILITIES = 10_000
MAX_SYSTEM_VALUES = 2_000_000  # nobs × dim, in a procedure on several series
MAX_REGRESSORS = 600  # in a simulated regression
MAX_PERIOD = 366
MAX_BREAKS = 10
MAX_SEARCH_NOBS = 5_000  # for several breaks, whose search costs nobs²
MAX_BUBBLE_NOBS = 10_000
MAX_BREAK_DIM = 30
MAX_TRACED_NOBS = 20_000  # for the catalogue's NumPy definitions
MAX_SCAN_NOBS = 2_000  # where each date has a regression of its own
MAX_PAIRS_NOBS = 500  # where each pair of dates has
MAX_KERNEL_PRODUCTS = 8_000_000  # of a simulated HAC variance: rows × lags × columns × dates
MAX_DATA_PRODUCTS = 10**11  # the same, on data alone
MAX_ARDL_ORDERS = 13_200  # that are all tried, and chosen again in each replication
MAX_UNITS = 5_000
MAX_PANEL_LENGTH = 2_000
MAX_PANEL_DIM = 8
MAX_PANEL_VALUES = 600_000  # units × dates × series
MAX_TRACE_ARGUMENTS = 30_000_000  # past it a function runs by another route
MAX_BURN_IN = 1_000_000

MIN_REPLICATIONS = 1_000
MAX_REPLICATIONS = 10**13
MAX_SOBOL_REPLICATIONS = 10**11  # the points of 32 scrambles, at 32 bits
MAX_CELLS = 10_000
MAX_DRAWS = 10**9  # held in memory by `draw`
MAX_WORKERS = 1_024
MAX_SHARDS = 100_000
MAX_FAILED_SHARE = 0.01  # of draws that are not finite

MAX_CONFIG_BYTES = 1 << 20
MAX_TABLE_BYTES = 1 << 30  # on disk, and once decompressed
MAX_DATA_BYTES = 100 << 20
MAX_UNPACKED_BYTES = 400 << 20  # of a workbook
MAX_DATA_FIELDS = 100_000_000  # rows × columns
MAX_SERIES_LENGTH = 10_000_000
MAX_LAGS = 500

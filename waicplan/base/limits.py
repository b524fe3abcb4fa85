"""How large an input may be. Each limit is checked before the memory is spent."""

FILE_BYTES = 32 * 2**20
READINGS_BYTES = 128 * 2**20  # of one file, unpacked
UNPACKED_WORKBOOK_BYTES = 256 * 2**20
NESTING = 32
YAML_VALUES = 3_000_000  # with every alias expanded
TABLE_ROWS = 1_100_000
TABLE_CELLS = 10_000_000
ID_CHARACTERS = 500
SEATS = 200_000
SENSORS = 200_000
ACCESS_POINTS = 10_000
MONUMENTS = 10_000
SITES = 100_000
SENSOR_SITE_PAIRS = 1_000_000_000
CHANNEL_MODELS = 16  # of each kind
COMPARTMENTS = 100
INTERFERERS = 1_000
FREQUENCIES = 200
SERVING_LINKS = 100  # of one sensor
TIME_HOURS = 24  # a period, deadline or slot
LISTED_LINKS = 1_000_000
MEASURED_LINKS = 200_000  # pairs of devices in the readings
MEASURED_FREQUENCIES = 1_000
FITTED_CELLS = 10_000_000  # links times the losses that they cross
ERRORS = 1_000  # reading stops after this many

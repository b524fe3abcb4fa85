"""The parts of a log that each measure the whole cabin once more.

Rows are pooled in power, so a healthy period hides a faulty one: however deep, a fault in one of two periods
lowers the mean by 3 dB at most.
"""

from collections.abc import Iterator

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.readings.log.model import Log

_WHOLE_SHARE = 0.8  # an assumption: a file with this share of the log's samples is a survey of its own


def periods_of(log: Log) -> Iterator[Log]:
    """Yield the last and the first file that are surveys of their own, and then each sample's latest level.

    Rows and files are taken to be in the order of time.
    """
    readings = log.readings
    pair = readings.sender * (int(readings.receiver.max()) + 1) + readings.receiver
    keys, sample = np.unique(pair * len(log.frequencies.names) + readings.frequency, return_inverse=True)
    if len(keys) == len(sample):
        return
    if len(log.files) > 1:
        yield from _surveys(log, pair, sample, len(keys))
    latest = readings.where(_latest_rows(np.isfinite(readings.level_dbm), sample, len(keys)))
    no_counts = np.zeros(len(latest.sent))
    latest = latest._replace(sent=no_counts, received=no_counts)
    yield log._replace(readings=latest, period="the last level of each link and frequency")


def _surveys(log: Log, pair: Ints, sample: Ints, samples: int) -> Iterator[Log]:
    """A link that the first survey lacks may have been installed since, so it keeps its later rows."""
    file = np.repeat(np.arange(len(log.files)), log.rows_by_file)
    samples_by_file = np.bincount(np.unique(file * samples + sample) // samples)
    surveys = np.flatnonzero(samples_by_file >= _WHOLE_SHARE * samples).tolist()
    for number in dict.fromkeys(surveys[-1:] + surveys[:1]):
        chosen = file == number
        chosen |= (file > number) & ~np.isin(pair, pair[chosen])
        yield log._replace(readings=log.readings.where(chosen), period=log.files[number].path)


def _latest_rows(has_level: Bools, sample: Ints, samples: int) -> Bools:
    """Return which rows are the last of their sample with a level, or are of a sample with none."""
    last_row = np.full(samples, -1)
    np.maximum.at(last_row, sample[has_level], np.flatnonzero(has_level))
    return np.asarray((last_row[sample] == np.arange(len(sample))) | (last_row[sample] < 0))

"""The water that each set is shown to have had. Only what is on the disk is shown, so no restart can take it back."""

from functools import partial

from sulco.journal.records import IrrigationRecord, Total, TotalsRecord
from sulco.service.irrigation.irrigation import Irrigation
from sulco.service.recorder import ROUTINE_S, Recorder


class Totals:
    def __init__(self, stored: TotalsRecord, recorder: Recorder) -> None:
        self.revision = 0  # the number of the change that is shown
        self._changes = 0
        self._latest = self._shown = stored
        self._recorder = recorder

    def of(self, record: IrrigationRecord) -> Total:
        return self._shown.of(record)

    def follow(self, irrigation: Irrigation) -> None:
        irrigation.listeners.append(lambda _: self._note(irrigation))

    def _note(self, irrigation: Irrigation) -> None:
        record = irrigation.record
        before = self._latest.of(record)
        total = Total(record.id, record.applied_m3, max(before.counted_m3, record.applied_m3))
        if total == self._latest.by_set.get(record.set_id):
            return
        self._latest = TotalsRecord({**self._latest.by_set, record.set_id: total})
        self._changes += 1
        show = partial(self._show, self._changes, self._latest)
        # While it only grows, it waits for the steps' next write, and so costs the card no write of its own.
        within_s = ROUTINE_S if irrigation.running and total.applied_m3 > before.applied_m3 else 0
        self._recorder.add(self._latest, within_s)
        if self._recorder.fault:
            show()
        else:
            self._recorder.when_stored(show, within_s)

    def _show(self, change: int, totals: TotalsRecord) -> None:
        if change > self.revision:
            self.revision, self._shown = change, totals

"""What each set's irrigations have learned of its field, for the next one to start from."""

from sulco.journal.records import ForgottenRecord, MemoryRecord
from sulco.journal.store import Journal
from sulco.service.recorder import Recorder


class FieldMemories:
    def __init__(self, journal: Journal, recorder: Recorder) -> None:
        self._recorder = recorder
        self._texts, self._forgotten = journal.memories(), journal.forgotten()

    def of(self, set_id: str) -> str | None:
        return self._texts.get(set_id)

    def keep(self, set_id: str, irrigation: int, memory: str) -> None:
        """Unless that irrigation began before the set was last forgotten: its memory has the old one in it."""
        if irrigation > self._forgotten.up_to.get(set_id, 0):
            self._texts[set_id] = memory
            self._recorder.add(MemoryRecord(set_id, memory))

    def forget(self, set_id: str, latest_irrigation: int) -> None:
        self._texts.pop(set_id, None)
        self._forgotten = ForgottenRecord({**self._forgotten.up_to, set_id: latest_irrigation})
        self._recorder.add(self._forgotten)
        self._recorder.add(MemoryRecord(set_id, ""))

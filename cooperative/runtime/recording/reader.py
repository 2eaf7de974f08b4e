"""Reads a recording from start to end, also one that was cut short."""

from collections.abc import Iterator
from pathlib import Path

import msgspec
from mcap.records import Attachment, Channel, McapRecord, Message
from mcap.stream_reader import StreamReader
from mcap.writer import MCAP0_MAGIC

from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.runtime.recording import format as layout

_LARGEST_RECORD = 250_000_000  # bytes


class _Version(msgspec.Struct):
    format: int


def is_recording(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(MCAP0_MAGIC)) == MCAP0_MAGIC
    except OSError:
        return False


class Recording:
    """After a pass, `damaged` says whether the file broke off before its end."""

    def __init__(self, path: Path) -> None:
        self.path, self.damaged = path, False
        attachments = (record for record in self._records() if isinstance(record, Attachment | Message))
        first = next(attachments, None)
        if not isinstance(first, Attachment) or first.name != layout.SETUP:
            raise InputError(
                f"{path}: holds no setup, so it is no recording of `coop drive`, or is cut short"
            )
        try:
            if (version := msgspec.msgpack.decode(first.data, type=_Version).format) > layout.FORMAT:
                raise InputError(f"{path}: format {version} is from a later release; upgrade to open it")
            stored = msgspec.msgpack.decode(first.data, type=layout.StoredSetup)
            self.setup, self.classes = stored.setup(), stored.classes
        except InputError:
            raise
        except (ValueError, IndexError) as error:
            raise InputError(f"{path}: its setup is damaged ({error}); copy it again") from None

    def _records(self) -> Iterator[McapRecord]:
        try:
            with self.path.open("rb") as file:
                yield from StreamReader(file, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records
        except Exception:  # the library and its decompressors raise many kinds
            self.damaged = True

    def messages(self) -> Iterator[tuple[str, Message]]:
        topics: dict[int, str] = {}
        for record in self._records():
            if isinstance(record, Channel):
                topics[record.id] = record.topic
            elif isinstance(record, Message):
                yield topics.get(record.channel_id, ""), record

    def steps(self) -> Iterator[tuple[layout.Step, bytes]]:
        """Each step, with its `Decided` as JSON."""
        step = None
        for topic, message in self.messages():
            if topic in (layout.INPUTS, layout.EXACT_INPUTS):
                codec = msgspec.json if topic == layout.INPUTS else msgspec.msgpack
                try:
                    step = codec.decode(message.data, type=layout.Step)
                except ValueError as error:
                    raise InputError(f"{self.path}: a step is damaged ({error}); copy it again") from None
            elif topic == layout.OUTPUTS and step is not None:
                yield step, message.data
                step = None

    def events(self) -> Iterator[tuple[float, Event]]:
        for topic, message in self.messages():
            if topic == layout.EVENTS:
                yield message.log_time / 1e9, msgspec.json.decode(message.data, type=Event)

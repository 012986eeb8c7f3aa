"""Any bytes or text in, and the messages that they hold out."""

from collections import Counter, deque
from collections.abc import Hashable
from dataclasses import dataclass, field

from malcodec.container.catalogue import Catalogue, Models
from malcodec.container.decoder import audio_model, decode_band, decode_payload
from malcodec.container.format import has_magic
from malcodec.container.limits import checked_seconds
from malcodec.container.reader import Coded, as_bytes, begins_long_stream, read_chunks
from malcodec.container.text import is_text
from malcodec.errors import InputError, MalcodecError, StreamError
from malcodec.inbox.finds import Find, Finder
from malcodec.inbox.message import Message
from malcodec.inbox.parts import FileMessage, PacketMessage, PartsMessage
from malcodec.inbox.text import search_text
from malcodec.packets import kiss
from malcodec.packets.format import parse_packet, read_payload, unpadded

LARGEST_PIECE = 64 << 20  # bytes, unless they are one file
_OPEN_MESSAGES = 8  # of one sender and mark, that a packet is tried in


def check_size(size: int) -> None:
    """Refuse a piece of so many bytes, if it is too large to search."""
    if size > LARGEST_PIECE:
        raise StreamError(f"it has over {LARGEST_PIECE >> 20} MiB, which is the most that is searched at once")


@dataclass
class _Sender:
    """What is kept between the pieces of one sender."""

    frames: kiss.Unframer = field(default_factory=kiss.Unframer)
    speaks_kiss: bool = False


class Inbox:
    """Takes whatever arrives, in any order and a piece at a time, and sorts it into messages.

    Args:
        model: a Model or its path, or a list of them, to use beside the shipped ones.
        max_seconds: a longer message is listed, but refuses to decode. None is no limit.

    Attributes:
        messages: in the order in which they began to arrive.
    """

    def __init__(self, model: Models = None, max_seconds: float | None = 600) -> None:
        self.messages: list[Message] = []
        self._max_seconds = checked_seconds(max_seconds)
        self._finder = Finder(Catalogue(model))
        self._senders: dict[Hashable, _Sender] = {}
        self._open: dict[Hashable, deque[PartsMessage]] = {}
        self._holders: dict[Hashable, PartsMessage] = {}  # of each part, so that a repeat is known however late
        self.counts: Counter[str] = Counter()

    @property
    def strangers(self) -> list[int]:
        """The ids of models that are not here, which intact speech has named."""
        return sorted(self._finder.strangers)

    @property
    def damage(self) -> list[str]:
        """A sentence for each kind of thing that belongs to no message, and may be speech that is lost."""
        counts, models = self.counts, self._finder.models
        sentences = {
            "files": "damaged files, which cannot be played: {}",
            "bytes": "bytes beside a file that are damaged or hold something else: {}",
            "pieces": "pieces that are damaged or hold something else: {}",
            "other frames": "{} of {frames} KISS frames are damaged or hold something else, and were skipped",
        }
        strangers = [models.lack(model_id, "some speech was") for model_id in self.strangers]
        said = (text.format(counts[kind], frames=counts["frames"]) for kind, text in sentences.items() if counts[kind])
        return [*said, *strangers]

    def add(self, data: Coded, sender: Hashable = None) -> list[Message]:
        """Take a file, a packet, KISS frames or any text, and return the messages that it belongs to.

        KISS frames may be cut anywhere. Text must not be cut inside a packet. Say who the `sender` is where you know:
        the packets of different senders are never put in one message.

        Raises:
            StreamError: the piece has over 64 MiB, and is not a file.
        """
        if not isinstance(sender, Hashable):
            raise InputError(f"sender must be a name, a number or another hashable value; got {type(sender).__name__}")
        piece = data.encode(errors="replace") if isinstance(data, str) else as_bytes(data)
        if len(piece) > LARGEST_PIECE and not begins_long_stream(piece):
            check_size(len(piece))
        finds = self._in_text(piece) if isinstance(data, str) else self._in_bytes(piece, sender)
        return list(dict.fromkeys(self._sort(find, sender) for find in finds))

    def remove(self, message: Message) -> None:
        """Forget a message that has been dealt with. If it arrives again, it is a new one."""
        if message not in self.messages or not isinstance(message, PartsMessage):
            raise InputError("this message is not in this inbox")
        self.messages.remove(message)
        key = _key(Find(message.model, tuple(message.parts), isinstance(message, FileMessage)), message.sender)
        if message in (recent := self._open.get(key, deque())):
            recent.remove(message)
        for part in message.parts:
            if self._holders.get((key, part)) is message:
                del self._holders[key, part]

    def fault(self, data: bytes) -> str:
        """Why a piece that should be one packet or file is none."""
        models = self._finder.models
        try:
            if has_magic(data):
                chunk = read_chunks(data)[0]
                decode_payload(audio_model(models, chunk), chunk)
            else:
                named = [(model_id, body) for model_id, body in unpadded(data) if model_id in models.names]
                model_id, body = named[0] if named else (next(iter(models.names)), data)
                read_payload(model := models.pick(model_id), parse_packet(model, body), decode_band)
        except MalcodecError as error:
            return str(error)
        return "it is damaged"

    def _in_bytes(self, piece: bytes, sender: Hashable) -> list[Find]:
        state = self._senders.setdefault(sender, _Sender())
        is_framed = state.speaks_kiss and kiss.END in piece
        if not is_framed and (finds := self._alone(piece)):
            return finds
        frames = [(frame, self._alone(frame)) for frame in state.frames.push(piece)]
        finds = [find for _, found in frames for find in found]
        if not finds and (loose := self._alone(piece) or self._files(piece) or self._in_text(piece)):
            return loose
        # A packet may begin as a frame does, but not as one for the first port.
        state.speaks_kiss |= bool(finds) or (piece[:1] == kiss.END and (piece[1:2] == b"\0" or piece[-1:] == kiss.END))
        if state.speaks_kiss:
            others = [frame for frame, found in frames if not found]
            self.counts.update({"frames": len(frames), "other frames": len(others)})
        else:
            others = [piece] if piece and not is_text(piece) else []
            self.counts["pieces"] += len(others)
        for other in {piece, *others}:
            self._finder.note_stranger(other)
        return finds

    def _alone(self, data: bytes) -> list[Find]:
        """What a piece or a frame holds that begins with an intact packet or chunk."""
        if has_magic(data):
            return self._files(data, from_start=True)
        return [find] if (find := self._finder.packet(data)) else []

    def _files(self, data: bytes, *, from_start: bool = False) -> list[Find]:
        found = [placed for placed in self._finder.files(data) if placed.find]
        if not found or (from_start and found[0].start):
            return []
        if has_magic(data):
            stops, starts = [0, *(placed.stop for placed in found)], [*(placed.start for placed in found), len(data)]
            self.counts["bytes"] += sum(len(data[a:b].strip(b"\0")) for a, b in zip(stops, starts, strict=True))
        return [placed.find for placed in found if placed.find]

    def _in_text(self, piece: bytes) -> list[Find]:
        finds, damaged = search_text(self._finder, piece)
        self.counts["files"] += damaged
        return finds

    def _sort(self, find: Find, sender: Hashable) -> Message:
        """Put a find in its message, which is new if it fits none."""
        key = _key(find, sender)
        holder = self._holders.get((key, find.parts[-1]))
        if holder and all(map(holder.holds, find.parts)) and find.tags in (b"", holder.tag_block):
            return holder
        recent = self._open.setdefault(key, deque(maxlen=_OPEN_MESSAGES))
        fitting = [each for each in reversed(recent) if all(map(each.fits, find.parts))]
        if message := max(fitting, key=lambda each: any(map(each.touches, find.parts)), default=None):
            message.take(find)
        else:
            message = (FileMessage if find.is_file else PacketMessage)(find, sender, self._max_seconds)
            recent.append(message)
            self.messages.append(message)
        self._holders.update(((key, part), message) for part in find.parts)
        return message


def _key(find: Find, sender: object) -> Hashable:
    """What all the parts of one message have in common."""
    return sender, find.model.id, find.is_file, find.parts[0].label

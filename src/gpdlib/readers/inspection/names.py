"""From the names of files and datasets to templates: `cfg_0120_z-3` becomes `cfg_{config}_z{z}`."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from gpdlib.config.inputs import Layout
from gpdlib.readers.formats.plegma import SOURCE
from gpdlib.readers.layout.fields import COMPONENTS, VECTORS
from gpdlib.readers.layout.templates import FIELD, Template

_INTEGER = r"[-+m]?\d+"
CONFIG = r"(?:config|conf|cfg|traj)"
T_SINK = r"(?:tsep|tsink|t_sink|tsnk|ts|dt)_?(?P<t_sink>\d+)"
# A number, perhaps with a stream's letter before or after it, or with its replica as openQCD writes it.
LABEL = r"(?:r\d+n\d+|(?:(?<![A-Za-z0-9])[a-z](?=\d{3}))?\d+(?:[a-h](?![A-Za-z0-9]))?)"
_LABEL = re.compile(f"({LABEL})")
_GAMMA = r"(?:g(?:amma)?[0-5txyz]){2,}|g(?:amma)?(?:1[0-5]|[0-46-9]|[txyz]5?)|(?:sigma|sig)[0-4txyz]{2}"
_BEFORE_CONFIG = re.compile(r"(cfg|conf|config|traj|\.c2pt|\.qTMD)[-_.]?$", re.IGNORECASE)
_BEFORE_OTHER = re.compile(r"(stout|hyp|ape|smear|flow|ts|tsink|tsep|dt|stream)[-_.]?$", re.IGNORECASE)


def _vector(field: str, words: str) -> list[str]:
    """As in pf_0_0_2, or as in PX0PY0PZ2."""
    components = [f"(?P<{name}>{_INTEGER})" for name in VECTORS[field]]
    apart = [f"(?:{words}){axis}_?{component}" for axis, component in zip("xyz", components, strict=True)]
    return [f"(?:{words})_?{'_'.join(components)}", *apart]


def _word(field: str, words: str) -> str:
    return rf"(?<!\d)(?P<{field}>{words})(?![A-Za-z0-9])"


# Hints are patterns whose groups are named after fields. An earlier hint goes first.
_SOURCE = rf"(?P<source>{SOURCE}|x\d+y\d+z\d+t\d+)"
_PLEGMA_PROJECTOR = r"(?P<projector>P4(?:G5G[123])?_P)"
_RUN = [
    _SOURCE,
    r"(?:tsrc|t_src|tsource)_?(?P<t_source>\d+)",
    r"(?:src|source)_?(?P<source>\d+)",
    _word("solve", "exact|sloppy|ex|sl"),
    _word("part", "real|imag|re|im"),
]
HOME_MADE = {
    "two_point": [*_RUN, *_vector("p", "p|mom")],
    "three_point": [
        *_RUN,
        *_vector("p_f", "pf|p?snk|p?sink"),
        *_vector("p_i", "pi|psrc"),
        *_vector("delta", "q|d|delta"),
        *_vector("p_f", "p|mom"),
        *_vector("delta", "p|mom"),
        T_SINK,
        rf"b?z_?(?P<z>{_INTEGER})",
        r"munu_?(?P<munu>\d\d)",
        r"mu_?(?P<mu>\d)_?nu_?(?P<nu>\d)",
        r"mu_?(?P<mu>\d+)",
        r"(?!(?<=\.)gz$)" + _word("mu", _GAMMA),  # that ending is gzip's
        _word("operator", "vector|axial|tensor"),
        r"proj(?:ector)?_?(?P<projector>\d)",
        _PLEGMA_PROJECTOR,
        _word("projector", "unpol|pol[xyz]"),
        _word("flavor", r"u-d|u\+d|up|down|dn|u|d"),
    ],
}
# The readers of these formats take the other labels from the names themselves.
KNOWN = {"gpdlib": [], "plegma": [_SOURCE, _PLEGMA_PROJECTOR, *_vector("p_f", "pf")], "pyquda": [_SOURCE]}
_WILD = {
    "plegma": [r"(?<=_CP)[12](?=_)", r"(?<=_)(Plus|Minus)_\d+(?=_ts_)"],
    "pyquda": [r"((?<=\.GI_PDF\.)[UD]\.)?[^./]+\.\{source\}(?=\.)", r"(?<=\.)Pp\w+(?=\.h5(\.gz)?$)"],
}
THREE_POINT = re.compile(r"3pt|threep|thrp|three_point|(?<![a-z])c3|\{(z|t_sink)\}", re.IGNORECASE)
TWO_POINT = re.compile(r"2pt|twop|two_point|(?<![a-z])c2", re.IGNORECASE)


def kind_of(name: str) -> str:
    return says(name) or "two_point"


def says(name: str) -> str | None:
    """The kind, by the words in a home-made name. Only a three-point function has a z or a t_sink."""
    if TWO_POINT.search(name) and not THREE_POINT.search(name):
        return "two_point"
    return "three_point" if THREE_POINT.search(with_fields(name, HOME_MADE["three_point"])) else None


def of_file(name: str, file_format: str) -> str:
    """A file's name with all its fields but `{config}`."""
    name = with_fields(name, KNOWN[file_format] if file_format in KNOWN else HOME_MADE[kind_of(name)])
    for wild in _WILD.get(file_format, []):
        name = re.sub(wild, "*", name)
    return name


def shape(name: str) -> tuple[str, ...]:
    """What is left of a name without its numbers."""
    return tuple(_LABEL.split(name)[::2])


def with_fields(name: str, hints: Sequence[str], taken: Collection[str] = ()) -> str:
    """Put each field where a hint first finds it. `taken` are fields that something else gives."""
    for hint in hints:
        pattern = re.compile(f"(?<![A-Za-z]){hint}", re.IGNORECASE)
        matches, fields = list(pattern.finditer(name)), list(pattern.groupindex)
        if not matches or any(field in taken or f"{{{field}}}" in name for field in fields):
            continue
        match = matches[-1 if fields == ["mu"] else 0]  # the matrices of source and sink tend to come first
        # A folder may repeat a label. A momentum that comes twice is more likely two momenta.
        places = [one for one in matches if one[0] == match[0]]
        for place in reversed(places[:1] if fields[0] in COMPONENTS else places):
            for field in reversed(fields):
                name = f"{name[: place.start(field)]}{{{field}}}{name[place.end(field) :]}"
    return name


def with_config(names: Iterable[str], needed: bool = False, wanted: bool = True) -> dict[str, str]:
    """Each name's template, with `{config}` for the number that looks most like a configuration's."""
    alike = defaultdict(list)
    for name in dict.fromkeys(names):
        alike[shape(name)].append(_LABEL.split(name))
    templates = {}
    for rows in alike.values():
        columns = list(zip(*rows, strict=True))
        place = _config_place(columns, needed, wanted)
        places = [i for i in range(1, len(columns), 2) if place and _repeats(columns[i], columns[place], i == place)]
        for row in rows:
            templates["".join(row)] = "".join("{config}" if i in places else text for i, text in enumerate(row))
    return templates


def absorbed(templates: Mapping[str, str]) -> dict[str, str]:
    """Each name's template. One with {mu} also takes the names whose matrix no hint knows, such as g5."""
    wide = {text: Template(text, Layout(path="")) for text in sorted(set(templates.values())) if "{mu}" in text}
    return {
        name: next((text for text in wide if "{mu}" not in own and wide[text].match(name) is not None), own)
        for name, own in templates.items()
    }


def gammas_in(template: str, names: Iterable[str]) -> set[str]:
    pattern = Template(template, Layout(path="")) if "mu" in FIELD.findall(template) else None
    return {fields["mu"] for fields in map(pattern.match, names) if fields} if pattern else set()


def _config_place(columns: Sequence[tuple[str, ...]], needed: bool, wanted: bool) -> int | None:
    """Odd columns hold numbers, and even ones the text between them."""
    ranked = []
    for i in range(1, len(columns), 2):
        before, labels = columns[i - 1][0], columns[i]
        announced = bool(_BEFORE_CONFIG.search(before)) or "n" in labels[0][1:]
        stands_alone = not before[-1:].isalnum() and not columns[i + 1][0][:1].isalnum()
        long = max(map(len, labels)) >= 3
        signs = stands_alone + long + (wanted and len(set(labels)) > 2)
        if not _BEFORE_OTHER.search(before) and (announced or needed or signs > 1):
            ranked.append((announced, len(set(labels)), stands_alone, long, i))
    return max(ranked)[-1] if ranked else None


def _repeats(labels: tuple[str, ...], configs: tuple[str, ...], itself: bool) -> bool:
    """As a folder for each configuration does. One short number may do so by chance."""
    return itself or (labels == configs and (len(set(configs)) > 1 or len(configs[0]) >= 3))

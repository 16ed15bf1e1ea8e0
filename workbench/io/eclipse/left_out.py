"""What a deck holds that its field leaves out, in short lines for the user."""

import re
from collections.abc import Iterator

from workbench.errors import InputError
from workbench.io.eclipse.grammar.scanner import Scanner

_WELLS = "wells"
_SUBJECTS = {
    _WELLS: "WELSPEC[SL]",
    "the schedule": "TSTEP|DATES|WCON.*|GCON.*",
    "the fluids": "PVT[WOG]|PVD[OG]|PVCD?O|DENSITY|GRAVITY",
    "relative permeabilities and capillary pressures": "S[WGL]+OF|S[WG]FN|SOF[23]|SWOFLET",
    "the compressibility of the rock": "ROCK|ROCKTABH?",
    "regions with their own saturation functions": "SATNUM",
    "the initial pressure and fluid contacts": "EQUIL",
    "the initial pressure and saturations": "PRESSURE|SWAT|SWATINIT|SGAS|RESTART",
    "threshold pressures": "THPRES|THPRESFT",
    "an aquifer": "AQUCT|AQUFETP|AQUFLUX|AQUNUM|AQUCHWAT|AQUANCON|AQUCON",
    "flow across the boundary": "BC|BCCON|BCPROP",
    "local grid refinements": "CARFIN|RADFIN4?|REFINE",
    "changes to the rock during the run": "MULT([XYZ]-?|FLT|PV|REGT|REGP)",
}
_SUBJECT = re.compile("|".join(f"(?P<s{n}>{each})" for n, each in enumerate(_SUBJECTS.values())))
_MOST_KEYWORDS = 100


class LeftOut:
    """Each subject, and each keyword that is not applied, with the first place where it stands."""

    def __init__(self) -> None:
        self._subjects: dict[str, str] = {}
        self._keywords: dict[str, str] = {}
        self._wells: set[str] = set()
        self._unread: list[str] = []

    def add_keyword(self, scanner: Scanner, name: str = "") -> None:
        """Name a keyword or an array of the grid sections that is not applied."""
        name = name or scanner.keyword
        if not self._add_subject(scanner, name) and name not in self._keywords:
            self._keywords[name] = scanner.place

    def scan(self, later: Iterator[Scanner], unread: list[str]) -> None:
        """Look through the sections after the grid. Nothing that is wrong there is an error."""
        try:
            for scanner in later:
                if scanner.keyword == "END":
                    break
                if self._add_subject(scanner, scanner.keyword) == _WELLS:
                    self._wells.update(record[0] or "" for record in scanner.records())
                scanner.skip_data()
        except InputError as error:
            unread.append(str(error))
        self._unread = unread

    def lines(self) -> list[str]:
        wells = f"{len(self._wells):,} {'well' if len(self._wells) == 1 else 'wells'}"
        lines = [
            f"{wells if subject == _WELLS and self._wells else subject} ({place})"
            for subject, place in self._subjects.items()
        ]
        named = [
            f"{name} ({place}), which may affect flow" for name, place in self._keywords.items()
        ]
        lines += named[:_MOST_KEYWORDS]
        if len(named) > _MOST_KEYWORDS:
            lines.append(f"{len(named) - _MOST_KEYWORDS:,} more keywords")
        if self._unread:
            lines.append(f"a part after the grid that cannot be read ({self._unread[0]})")
        return [line[0].upper() + line[1:] for line in lines]

    def _add_subject(self, scanner: Scanner, name: str) -> str | None:
        if (match := _SUBJECT.fullmatch(name)) is None:
            return None
        subject = list(_SUBJECTS)[int((match.lastgroup or "")[1:])]
        if subject not in self._subjects:
            self._subjects[subject] = f"{name} in {scanner.place}"
        return subject

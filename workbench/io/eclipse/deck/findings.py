"""What a deck asks for that its case does not do, each with its place and what it may cost."""

import re
from typing import Protocol

from workbench.io.eclipse.grammar.scanner import Scanner

# Keywords that only report, size arrays or steer a solver, or that bear only on what is named else.
_HARMLESS = re.compile(
    "RPT.*|.*DIMS?|(NO)?(ECHO|WARN|MONITOR)|MONITOR|MESSAGES?|MSGFILE|DEBUG3?|EXTRAPMS|OPTIONS3?"
    "|TUNING.*|NEXT(STEP)?|NUPCOL|ZIPP.*|MAXSTEP|WSEGITER|MATCORR|CPR|IMPES|IMPLICIT|NSTACK|SAVE"
    "|SKIPREST|ENDSKIP|SKIP300|OUTSOL|OUTRAD|FILLEPS|FILEUNIT|FORMFEED|COLUMNS|NOSIM|SUMTHIN"
    "|WRFT(PLT)?|W?W?PAVE|WPAVEDEP|FIP.*|DATUMR?X?|TRAC.*|TBLK.*|TVDP.*|TNUM.*|WTRACER"
    "|S(G|LG)[A-Z]*[0-9]?|SO(G.*|RWMIS)|KRG.*|KRORG.*|PCG.*|STONE.*|PVTG.*|RVVD|PDVD|RV|RVCONST.*"
    "|DRSDT.*|DRVDT.*|VAPPARS|RTEMP.*|TEMPVD|TEMPI|WTEMP|STCOND|TREFS?|PMAX|VFP.*|ACTDIMS"
    "|I(S[WGO]|KR|PC).*|IMBNUM.*|EHYSTR|ENDNUM|(FLUX|MULT|OPER|ROCK)NUM|WORK[0-9]+|ENDACTIO"
)
# What only a simulator of more than oil and water can do, by the keyword of RUNSPEC that asks.
NEEDS_FLOW = {
    "POLYMER": "polymer",
    "THERMAL": "heat",
    "TEMP": "heat",
    "SOLVENT": "solvent",
    "FOAM": "foam",
    "SURFACT": "surfactant",
    "BRINE": "salt",
    "MICP": "microbes",
    "API": "oils that mix",
    "COMPS": "a compositional fluid",
    "CO2STORE": "carbon dioxide",
    "H2STORE": "hydrogen",
    "GASWAT": "free gas",
    "DUALPORO": "dual porosity",
    "DUALPERM": "dual porosity",
}
_COSTS = {
    "THPRES(FT)?": "fluid crosses between regions at any difference in pressure",
    "ROCKTABH?|ROCK2D.*|ROCKWNOD|OVERBURD": "compaction follows ROCK alone, and pressure is off",
    "AQU.*|BC(CON|PROP)?|SOURCE": "this inflow is missing, and the pressure may fall too fast",
    "ENPTVD|ENKRVD|ENPCVD": "end points do not vary with depth, and the mobile oil may be off",
    "(SW(L|CR|U)|SOWCR|KR[WO]R?|KRORW|KRNUM)[XYZ]-?": "one set of curves holds in all directions",
    "SWLPC": "capillary pressure is scaled from SWL",
    "PPCWMAX": "SWATINIT may scale capillary pressure further, and the oil in place may be off",
    "WELSEGS|COMPSEGS|WSEG.*|WFRIC.*": "wells have no friction or valves, and may flow too much",
    "WELSPECL|COMPDATL|COMPDATM": "the wells in local grids are missing",
    "WELTRAJ|COMPTRAJ": "the wells that have only a trajectory are missing",
    "WTEST": "a well that a limit has shut is never opened again",
    "GUIDERAT|WGRUPCON|GCONPRI|PRIORITY": "wells share a group's limit by their potentials",
    "GECON|CECON|WECONINJ|WLIMTOL": "wells and connections may stay open too long",
    "WELPI": "wells keep the productivity that COMPDAT gives them, and their rates may be off",
    "ACTION.?|DELAYACT|PYACTION": "what it would do to the wells never happens",
    "GRUPNET|BRANPROP|NODEPROP|NETBALAN": "no network holds the wells back",
    "WDFAC.*": "there is no skin that grows with the rate",
    "MULT(PV|REGT|REGP)": "the rock stays as it was before",
    "NOGRAV": "gravity acts",
}
_MOST_FINDINGS = 100


class Placed(Protocol):
    @property
    def keyword(self) -> str: ...

    @property
    def place(self) -> str: ...


class Findings:
    """Each finding is kept once, with the first place where it was met."""

    def __init__(self) -> None:
        self._warnings: dict[str, str] = {}
        self._causes: dict[str, str] = {}
        self.assumed: list[str] = []  # for the account alone

    def warn(self, source: Placed, text: str) -> None:
        """A text that says "left out" goes under that heading of the account."""
        if text not in self._warnings:
            self._warnings[text] = source.place

    def leave_out(self, source: Placed, name: str = "") -> None:
        """Name a keyword that is not applied, unless it cannot matter."""
        if not _HARMLESS.fullmatch(name := name or source.keyword):
            costs = (cost for pattern, cost in _COSTS.items() if re.fullmatch(pattern, name))
            self.warn(source, f"{name} is left out, so {next(costs, 'the flow may be off')}")

    def pass_over(self, scanner: Scanner) -> None:
        """Leave out the keyword at hand, and move past its data."""
        self.leave_out(scanner)
        if scanner.keyword.startswith("RPT") and not scanner.keyword.startswith("RPTONLY"):
            scanner.skip_mnemonics()
        else:
            scanner.skip_data()

    def need_flow(self, source: Placed, cause: str) -> None:
        if cause not in self._causes:
            self._causes[cause] = f"{source.keyword} in {source.place}"

    @property
    def needs_flow(self) -> tuple[str, ...]:
        return tuple(f"{cause} ({place})" for cause, place in self._causes.items())

    def warnings(self) -> list[str]:
        lines = [f"{place}: {text}" for text, place in self._warnings.items()]
        more = len(lines) - _MOST_FINDINGS
        return lines[:_MOST_FINDINGS] + [f"{more:,} more things are left out"] * (more > 0)

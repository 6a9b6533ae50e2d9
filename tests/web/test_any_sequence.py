"""After any sequence of drops, edits, keeps, undos, second tabs and restarts, the workspace has lost nothing."""

import contextlib
import io
import shlex
import shutil
import tempfile
import zipfile
from functools import cache
from pathlib import Path

from bench import Bench, Tab
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from oracle import seeds

from sdnplace.api.workbench.archive import MANIFEST, read_manifest, zipped
from sdnplace.cli.main import run
from sdnplace.errors import InputError
from sdnplace.web import requests


def links(ms):
    return f"from,to,delay_ms\nA,B,{ms}\nB,C,2\nC,D,{ms}\nD,A,3\n"


def sites(*costs):
    rows = (
        f"{name},{50 + at},{at},{cost},{'Old' if at == 3 else 'New'}"
        for at, (name, cost) in enumerate(zip("ABCD", costs, strict=True))
    )
    return "\n".join(["id,lat,lon,cost,Age", *rows])


FILES = [
    ("links.csv", links(1)),
    ("links.csv", links(4)),
    ("links.csv", ""),
    ("corrected.csv", links(2.5)),
    ("sites.csv", sites(90, 115, 70, 60)),
    ("sites.csv", sites(10, 20, 30, 40)),
    ("new-sites.csv", sites(5, 5, 9, 9)),
    ("other.csv", "from,to,delay_ms\nX,Y,1\nY,Z,1\n"),
    ("report.pdf", "%PDF-1.4"),
    ("profile.json", '{"capacity": 9000, "curves": {}}'),
    ("work.toml", 'source = "data/links.csv"\nbound = 7\n[scenario.tight]\nbound = 3\nnodes = "sites.csv"'),
]
CHANGES = {
    "bound_ms": ["0.001ms", "3ms", "5ms", "12ms", "", "soon"],
    "survive": [["controller"], []],
    "exclude": [["A"], ["A", "B", "C", "D"], []],
    "where": [["Age!=Old"], []],
    "columns": [["cost=none"], []],
    "minimize": ["cost", ""],
    "title": ["Ours"],
}


@cache
def on_the_command_line(command, files):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, content in files:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_bytes(content)
        with contextlib.redirect_stdout(printed := io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            status = run([*shlex.split(command)[1:], "--json"])
    return None if status else printed.getvalue().encode()


class Workspace(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.root = Path(tempfile.mkdtemp())
        self.bench = Bench(self.root)
        self.second_tab, self.kept, self.downloaded = Tab(self.bench.service), {}, None

    def teardown(self):
        self.bench.service.close()
        shutil.rmtree(self.root)

    def snapshot(self):
        self.bench.settle()
        workspace = self.bench.view["workspace"]
        plans = {name: each["planId"] for name, each in self.bench.scenarios.items()}
        return workspace["options"], workspace["files"], self.bench.plan_id, plans

    @contextlib.contextmanager
    def undoably(self):
        """An edit is refused and changes nothing; or undo and redo give all that was there before and after it."""
        before, version = self.snapshot(), self.bench.view["workspace"]["version"]
        with contextlib.suppress(InputError):
            yield
        after = self.snapshot()
        if self.bench.view["workspace"]["version"] == version:
            assert after == before
            return
        self.bench.do("undo")
        assert self.snapshot() == before
        self.bench.do("redo")
        assert self.snapshot() == after

    @initialize(file=st.sampled_from([FILES[0], FILES[4], FILES[-1]]))
    def start(self, file):
        self.bench.drop(dict([file]))

    @rule(files=st.lists(st.sampled_from(FILES), min_size=1, max_size=3), choice=st.integers(0, 3))
    def drop(self, files, choice):
        with self.undoably():
            self.bench.drop(dict(files))
            if choices := self.bench.choices:
                self.bench.choose([*choices, ""][choice % (len(choices) + 1)])

    @rule(change=st.sampled_from([(name, value) for name, values in CHANGES.items() for value in values]))
    def set(self, change):
        with self.undoably():
            self.bench.set(**dict([change]))

    @rule(bounds=st.lists(st.sampled_from(["3ms", "4ms", "9ms"]), min_size=2, max_size=3))
    def edit_in_two_tabs_while_jobs_are_late(self, bounds):
        late = []
        for bound in bounds:
            self.bench.edit(requests.SetOptions("set", {"bound_ms": bound}), waits=False)
            late += [type(lane)() for lane in self.bench.lanes.values()]
            for copy, lane in zip(late[-3:], self.bench.lanes.values(), strict=True):
                copy.want(lane.order)
            assert (
                self.second_tab.view["answer"] is None
                or f"within {bound[0]} ms" in self.second_tab.view["answer"]["plan"]["question"]
            )
        self.bench.settle()
        for lane in (lane for lane in late if lane.order):
            lane.run()

    @precondition(lambda self: self.bench.plan_id)
    @rule()
    def keep(self):
        name, plan = f"Kept {len(self.kept)}", self.bench.bytes_of("plan.json")
        with self.undoably():
            self.bench.keep(name)
        self.kept[name] = self.bench.plan_id, plan, self.bench.options

    @precondition(lambda self: self.bench.scenarios)
    @rule(pick=st.integers(0, 9), kind=st.sampled_from(["open", "open", "forget"]))
    def use_a_scenario(self, pick, kind):
        name = [*self.bench.scenarios][pick % len(self.bench.scenarios)]
        with self.undoably():
            self.bench.do(kind, name)
        if kind == "open" and name in self.kept:
            assert (self.bench.plan_id, self.bench.bytes_of("plan.json"), self.bench.options) == self.kept[name]

    @precondition(lambda self: self.bench.view["workspace"]["files"])
    @rule(clears=st.booleans())
    def remove(self, clears):
        with self.undoably():
            self.bench.do("clear") if clears else self.bench.do(
                "remove", self.bench.view["workspace"]["files"][-1]["name"]
            )

    @rule(kind=st.sampled_from(["undo", "undo", "redo"]))
    def step(self, kind):
        self.bench.do(kind)

    @rule(by_download=st.booleans())
    def restart(self, by_download):
        before = self.snapshot()
        by_download |= before == self.downloaded or not (before[0] or before[3])
        self.downloaded = before if by_download else None
        saved = self.bench.bytes_of("workspace.sdnplace") if by_download else None
        assert self.bench.service.close() != by_download
        self.bench = Bench(self.root)
        self.second_tab = Tab(self.bench.service)
        if by_download:
            self.bench.drop({"ours.sdnplace": saved})
        else:
            self.bench.do("restore", self.bench.view["leftovers"][0]["id"])
        assert (self.snapshot(), self.bench.view["leftovers"]) == (before, [])

    @invariant()
    def nothing_kept_changes_and_all_tabs_agree(self):
        for name, scenario in self.bench.scenarios.items():
            assert name not in self.kept or scenario["planId"] == self.kept[name][0]
        assert self.second_tab.view == self.bench.view

    @invariant()
    def what_is_shown_is_the_answer_of_the_command_line(self):
        if not (command := self.bench.view["workspace"]["command"]):
            assert self.bench.view["answer"] is None
            return
        with zipfile.ZipFile(io.BytesIO(workspace_of(self.bench))) as saved:
            digests = read_manifest(saved.read(MANIFEST), "").present.files
            files = tuple((name, saved.read(f"files/{digest}/{Path(name).name}")) for name, digest in digests.items())
        assert (self.bench.bytes_of("plan.json") if self.bench.plan_id else None) == on_the_command_line(command, files)


def workspace_of(bench):
    """Without counting as a download."""
    return zipped(bench.service._shown())


TestWorkspace = Workspace.TestCase
TestWorkspace.settings = settings(
    max_examples=len(seeds(10)),
    stateful_step_count=16,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[*HealthCheck],
)

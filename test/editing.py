"""An editor's session on a text, called as the page would call it."""

import threading
from contextlib import contextmanager

from tlrrt_ros.editor.opening import open_mission
from tlrrt_ros.editor.query import Query
from tlrrt_ros.editor.session import Session

SITE = """\
# A site, with a note.
workspace:
  bounds: [[0, 0], [6, 4]]
  obstacles:
    - {box: [[2.8, 0], [3.2, 2.5]]}  # the wall
regions:
  dock: {box: [[0.2, 0.2], [1.4, 1.2]]}
  lab: {center: [5, 0.8], radius: 0.5}
  door: {box: [[2.6, 2.5], [3.4, 4]]}
x-quick: &quick {radius: 0.15, max_speed: 3, max_acceleration: 10}
robots:
  ann: {<<: *quick, start: [1, 2]}
  bob: {<<: *quick, start: [1, 3.2]}
groups:
  carts: [ann, bob]
actions:
  load: {at: dock, duration: 0.5}
jobs:
  order: {by: bob, steps: [load]}
signals: {alarm: false, low: {each: carts}}
task: GF ann.dock & GF ann.lab & G(alarm -> F bob.lab)
planner: {time_limit: 60}
"""
# Here bob keeps to a corner. Robots that share a way may creep, by how far a search has got.
APART = (
    SITE.replace("at: dock", "at: shelf")
    .replace("F bob.lab", "F bob.post")
    .replace("  door:", "  shelf: {center: [0.5, 3.6], radius: 0.2}\n  door:")
    .replace("  door:", "  post: {center: [1.9, 3.6], radius: 0.2}\n  door:")
)


class Desk:
    def __init__(self, path):
        self.session = Session(open_mission(str(path)))

    @classmethod
    def on(cls, folder, text=SITE):
        (folder / "site.yaml").write_text(text)
        return cls(folder / "site.yaml")

    @property
    def view(self):
        return self.session.state()

    def ask(self, name, /, **request):
        return getattr(self.session, name)(Query({"of": self.view["id"], **request}))

    def change(self, op, **request):
        return self.ask("change", op=op, **request)

    def set(self, path, value):
        return self.change("set", path=path.split("."), value=value)

    def messages(self, name, until=lambda _: False, **request):
        """Begins a plan or a run, and follows it to its end."""
        number, found = self.ask(name, **request)["number"], []
        for _ in range(6000):
            answer = self.ask("trial", number=number, count=len(found))
            found += answer["messages"]
            if answer["over"]:
                return found
            if any(map(until, answer["messages"])):
                self.ask("cancel")
            threading.Event().wait(0.01)
        raise AssertionError(f"it has not ended: {found[-1:]}")


@contextmanager
def served(path):
    """The real server, in a thread."""
    from tlrrt_ros.editor.web.server import Server

    server = Server(Session(open_mission(str(path))), 0, print)
    thread = threading.Thread(target=server.serve_page, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        server.handle_exit(0, None)
        thread.join(10)

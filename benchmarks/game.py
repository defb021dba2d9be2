"""Beat the solver with a room full of players: how long a tap takes to be answered.

python -m benchmarks.game
"""

import asyncio
import json
import random
import secrets
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from benchmarks.report import publish, table
from gridsplit import Problem, bundled_grid
from gridsplit.runs.execution.pool import ThisProcess
from gridsplit.runs.execution.runner import Runner
from gridsplit.runs.limits import WORKSHOP
from gridsplit.runs.storage.store import FILE_NAME, Store
from gridsplit.studies.challenge import Challenge
from gridsplit.views.map.layers import AREAS
from gridsplit.workspace.contest import Contest
from pages.parts.common.service import COOKIE
from tests.support.browser import serve

ROOMS = (1, 20)
TAPS, PAUSE_SECONDS, REGIONS = 8, (2, 8), 16


class Player:
    """Says to the server what a phone's browser would, including the polls that it is asked for."""

    def __init__(self, socket):
        self.socket, self.map, self.poll, self.figures = socket, "", None, ""
        self.page, self.drawn = "", asyncio.Event()
        self.tapped_at, self.alone_after = None, []

    async def rerun(self, **state):
        page = {"page_name": "game", "page_script_hash": self.page}
        await self.socket.send(BackMsg(rerun_script=page | state).SerializeToString())

    async def listen(self):
        async for data in self.socket:
            message = ForwardMsg.FromString(data)
            element, kind = message.delta.new_element, message.WhichOneof("type")
            self.map = element.deck_gl_json_chart.id or self.map
            if kind == "auto_rerun":
                self.poll = message.auto_rerun
            elif kind == "navigation":  # A run of the whole page has begun.
                self.page, self.poll = message.navigation.page_script_hash, None
            elif "key-figures" in (html := element.html.body) and html != self.figures:
                self.figures = html
                self.drawn.set()
                if self.tapped_at and "…" not in html:
                    self.alone_after.append(time.perf_counter() - self.tapped_at)
                    self.tapped_at = None

    async def keep_polling(self):
        while True:
            await asyncio.sleep(self.poll.interval if self.poll else 0.2)
            if self.poll and self.drawn.is_set():
                await self.rerun(fragment_id=self.poll.fragment_id, is_auto_rerun=True)

    async def tap(self, number, region):
        layer = f"{AREAS}-{number}"
        selection = {"indices": {layer: [region]}, "objects": {layer: [{"zone": region}]}}
        widget = {"id": self.map, "string_value": json.dumps({"selection": selection})}
        self.drawn.clear()
        self.tapped_at = start = time.perf_counter()
        await self.rerun(widget_states={"widgets": [widget]})
        await asyncio.wait_for(self.drawn.wait(), 60)
        return time.perf_counter() - start


async def play(url, seed, everyone):
    """Seconds to each tap's new figures, and to the share alone where it came before the next."""
    draw, cookie = random.Random(seed), {"Cookie": f"{COOKIE}={secrets.token_hex(16)}"}
    address = url.replace("http", "ws", 1) + "/_stcore/stream"
    async with (
        connect(address, additional_headers=cookie, proxy=None, max_size=None) as socket,
        asyncio.TaskGroup() as group,
    ):
        player, waits = Player(socket), []
        duties = [group.create_task(each) for each in (player.listen(), player.keep_polling())]
        await player.rerun()
        await asyncio.wait_for(player.drawn.wait(), 60)
        await everyone.wait()
        for number, region in enumerate(draw.sample(range(REGIONS), TAPS)):
            await asyncio.sleep(draw.uniform(*PAUSE_SECONDS))
            waits.append(await player.tap(number, region))
        await asyncio.sleep(PAUSE_SECONDS[1])
        for duty in duties:
            duty.cancel()
        return waits, player.alone_after


async def room(url, players):
    everyone = asyncio.Barrier(players)
    played = await asyncio.gather(
        *(play(url, (players << 8) + n, everyone) for n in range(players))
    )
    waits, alone = (np.concatenate(each) for each in zip(*played, strict=True))
    figures = [f"{each:.2f} s" for each in (*np.percentile(waits, [50, 95]), np.median(alone))]
    return [players, *figures, f"{len(alone)} of {len(waits)}"]


def main():
    grid = bundled_grid()
    problem = Problem(grid, grid.scenarios["dispatch"], zones=4, gamma=1, threshold=None)
    with tempfile.TemporaryDirectory() as folder:
        with closing(Runner(Store(Path(folder) / FILE_NAME), ThisProcess(), WORKSHOP)) as runner:
            Contest.start(runner, Challenge(problem, 4, {}))
            runner.wait(Contest.current(runner).job.id)
        with serve(folder, "--workshop") as server:
            rows = [asyncio.run(room(server.url, players)) for players in ROOMS]
    header = ["Players", "Median tap", "95th percentile", "Alone, median", "Taps that got Alone"]
    method = (
        f"Each player, a websocket client, taps {TAPS} states, {PAUSE_SECONDS[0]} to "
        f"{PAUSE_SECONDS[1]} s apart. A tap is answered when the map and figures have arrived. "
        "Alone follows, unless the player taps again first."
    )
    publish("Beat the solver", f"{method}\n\n{table(header, rows)}", "python -m benchmarks.game")


if __name__ == "__main__":
    main()

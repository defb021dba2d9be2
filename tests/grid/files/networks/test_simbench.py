"""An invented feeder in SimBench's CSV layout."""

import pytest

from gridsplit import read_grid
from tests.support.grid_files import by_pair, upload, zipped

TABLES = {
    "Node": "id;type;vmR;coordID\nH;busbar;110;c0\nM;busbar;20;c0\nE;busbar;20;c1\nF;busbar;20;c1",
    "Coordinates": "id;x;y\nc0;11.4;53.6\nc1;11.45;53.62",
    "Line": "id;nodeA;nodeB;type;length;loadingMax\nl;M;E;cable;4;50",
    "LineType": "id;r;x;b;iMax\ncable;0.2;0.125;80;400",
    "Switch": "id;nodeA;nodeB;cond\ns;E;F;1\nt;M;F;0",
    "Transformer": "id;nodeHV;nodeLV;type;tappos;loadingMax\nt;H;M;big;2;100",
    "TransformerType": "id;sR;vmHV;vmLV;va0;vmImp;pCu;dVm;tapNeutr\nbig;25;110;20;150;10;0;1.5;0",
    "ExternalNet": "id;node;calc_type;pExtNet\nx;H;vavm;NULL",
    "Load": "id;node;profile;pLoad\nfarm;F;L0;2",
    "LoadProfile": "time;L0_qload;L0_pload\n13.01.2016 00:00;9;0.5\n13.01.2016 00:15;9;0.25",
    "RES": "id;node;type;profile;calc_type;pRES\nroof;E;PV_MV;PV1;pq;3",
    "RESProfile": "time;PV1\n13.01.2016 00:00;0\n13.01.2016 00:15;0.5",
    "Storage": "id;node;profile;pStor;sR;eStore;etaStore\ncell;E;S;-0.4;0.4;0.8;0.95",
    "StorageProfile": "time;S\n13.01.2016 00:00;1\n13.01.2016 00:15;-1",
}


def test_the_tables_open_as_they_are():
    grid = read_grid(zipped("mv.zip", *(upload(f"{s}.csv", text) for s, text in TABLES.items())))
    assert grid.vertices["lon"].tolist() == [11.4, 11.4, 11.45, 11.45]
    ratings, reactances = by_pair(grid, "rating_mw"), by_pair(grid, "reactance_pu")
    assert set(ratings) == set(map(frozenset, ("HM", "ME", "EF", "FM")))
    assert by_pair(grid, "normally_open")[frozenset("FM")] == grid.is_open.sum() == 1
    assert ratings[frozenset("ME")] == pytest.approx(3**0.5 * 20 * 0.2)
    assert [reactances[frozenset(ends)] for ends in ("HM", "ME")] == pytest.approx(
        [0.1 / 25 * 1.03, 0.5 / 400]
    )
    day = next(iter(grid.scenarios.values()))
    assert (day.hours[1], day.durations.tolist()) == ("2016-01-13 00:15", [0.25, 0.25])
    assert (day.demand[:, 3].tolist(), day.generation[:, 2].tolist()) == ([1, 0.5], [0.4, 1.1])
    assert day.fleet.plants["technology"].tolist() == ["solar"]
    assert day.fleet.storage["mwh"].tolist() == [0.8] and day.fleet.imports["is_slack"][0]

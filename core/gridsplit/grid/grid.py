"""The grid as a simple graph, held in two tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridsplit.arrays import Bools, Ints
from gridsplit.grid.surplus import Surplus

if TYPE_CHECKING:
    import geopandas
    import networkx

TEXT_COLUMNS = ("name", "operator", "voltage", "typ")
EDGE_MEASURES = ("voltage_kv", "circuits", "length_km", "rating_mw")
# What power flow needs. A grid made without them has them unknown.
FLOW_MEASURES = (
    *("reactance_pu", "shift_degrees", "usable_share", "normally_open", "rating_varies"),
    *("dc_rating_mw", "dc_flow_mw", "dc_forward_share", "dc_backward_share", "dc_efficiency"),
)
CIRCUIT_COLUMNS = ("u", "v", "name", "voltage_kv", "circuits", "flow_share")


@dataclass(frozen=True, eq=False)
class Grid:
    """Substations and the lines between them, as a simple graph.

    Get one from `read_grid` or `bundled_grid`, or make one from two tables.

    Parameters
    ----------
    name : str
        What captions call it.
    vertices : pandas.DataFrame
        A row per substation: lon and lat in degrees, and the texts v_id, name, operator, typ and
        voltage (volts, as in "380000;220000"), which are empty where unknown.
    edges : pandas.DataFrame
        A row per joined pair: u < v, which are row positions in `vertices`, and voltage_kv,
        circuits, length_km and rating_mw, which are NaN where unknown. More columns are
        optional and serve the power flow. reactance_pu is that of the AC circuits together, in
        Ω/kV² (per unit on 1 MVA); they carry (θu − θv − shift_degrees) / reactance, and the
        first of them is full at usable_share of their ratings' sum. dc_rating_mw is the part of
        the rating that DC links make up (0 if theirs is unknown, NaN with no link), and
        dc_flow_mw what they are set to take in at u for v. They can carry dc_forward_share of
        their rating that way and dc_backward_share the other, and deliver dc_efficiency of it.
        Shares are 1 where NaN. An edge with a DC link and no reactance has no AC circuit.
        normally_open is 1 behind an open switch: the line carries nothing and is never cut, but
        a zone may close it.
        rating_varies is 1 where the rating is the lowest of several over time.
    credit : str
        Whom maps and exports name as the source.
    synthetic : bool
        Whether the grid is invented. Its coordinates are then a drawing.
    notes : tuple of str
        What the reader merged, dropped or assumed.
    scenarios : mapping of str to Surplus
        The surplus that came with the grid, by short name.
    warnings : tuple of str
        Notes that nobody may miss, such as that reading dropped many lines.
    drawn_layout : bool
        Whether the coordinates of a real grid are a drawing, not places.
    circuits : pandas.DataFrame, optional
        The rows behind each edge: u, v, name, voltage_kv, how many circuits the row stands for,
        and its flow_share of the AC flow (NaN for a DC link). An edge with no row is its own.
    flows_withheld : str
        Why no power flow is run, if the files hold something that it would get wrong.

    Examples
    --------
    >>> grid = gridsplit.bundled_grid()
    >>> grid.size, grid.ids[:3]
    (489, ['1', '2', '3'])
    >>> north = grid.subgrid((grid.vertices["lat"] > 52).to_numpy(), "The north")
    >>> north.size < grid.size, list(north.scenarios) == list(grid.scenarios)
    (True, True)
    """

    name: str
    vertices: pd.DataFrame = field(repr=False)
    edges: pd.DataFrame = field(repr=False)
    credit: str = ""
    synthetic: bool = False
    notes: tuple[str, ...] = ()
    scenarios: Mapping[str, Surplus] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    drawn_layout: bool = False
    circuits: pd.DataFrame | None = field(default=None, repr=False)
    flows_withheld: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if missing := [name for name in FLOW_MEASURES if name not in self.edges]:
            object.__setattr__(self, "edges", self.edges.assign(**dict.fromkeys(missing, np.nan)))

    def __getstate__(self) -> dict[str, object]:
        # A copy, because another thread may fill a cached property during pickling.
        return vars(self).copy()

    @property
    def size(self) -> int:
        """N, the number of substations."""
        return len(self.vertices)

    @cached_property
    def ids(self) -> list[str]:
        """The substations' ids, in the order that surplus and labels follow."""
        return list(self.vertices["v_id"])

    @cached_property
    def names(self) -> NDArray[Any]:
        """The substations' names, or their ids where they have none."""
        names = self.vertices["name"]
        return np.asarray(names.where(names != "", self.vertices["v_id"]), dtype=object)

    @cached_property
    def pairs(self) -> Ints:
        """The lines' ends as row positions in `vertices`, shape (E, 2)."""
        return np.ascontiguousarray(self.edges[["u", "v"]].to_numpy(dtype=np.int64))

    @cached_property
    def is_open(self) -> Bools:
        """Which lines are normally open."""
        return np.asarray(self.edges["normally_open"] == 1)

    @property
    def line_count(self) -> int:
        """E, the number of lines that are normally closed."""
        return int((~self.is_open).sum())

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints, Ints]:
        """(starts, neighbours, edges): vertex n's entries lie at starts[n]:starts[n + 1]."""
        ends = self.pairs.ravel()
        order = np.argsort(ends, kind="stable")
        starts = np.concatenate(([0], np.cumsum(np.bincount(ends, minlength=self.size))))
        return starts.astype(np.int64), ends[order ^ 1], order // 2

    @cached_property
    def components(self) -> Ints:
        """Each substation's island, numbered by falling size: 0 is the main grid."""
        piece = self.pieces(np.ones(len(self.pairs), dtype=np.bool_))
        by_size = np.argsort(-np.bincount(piece), kind="stable")
        return np.argsort(by_size)[piece]

    def pieces(self, kept_edges: Bools) -> Ints:
        """Find the connected pieces that are left when only some lines are kept.

        Parameters
        ----------
        kept_edges : array of bool
            One value per row of `edges`.

        Returns
        -------
        array of int
            Each substation's piece, numbered from 0.

        Examples
        --------
        >>> grid = gridsplit.bundled_grid()
        >>> pieces = grid.pieces((grid.edges["voltage_kv"] >= 380).to_numpy())
        >>> len(pieces), bool(pieces.max() > grid.components.max())
        (489, True)
        """
        return pieces_of(self.size, self.pairs[kept_edges])

    def subgrid(self, keep: Bools, name: str | None = None) -> "Grid":
        """Cut out some substations, with the lines among them and their part of each scenario.

        Parameters
        ----------
        keep : array of bool
            One value per substation.
        name : str, optional
            The new grid's name. By default it is this one's.

        Returns
        -------
        Grid

        Examples
        --------
        >>> grid = gridsplit.bundled_grid()
        >>> main = grid.subgrid(grid.components == 0)
        >>> int(main.components.max())
        0
        """
        position = np.cumsum(keep) - 1

        def among(lines: pd.DataFrame) -> pd.DataFrame:
            lines = lines[keep[lines["u"]] & keep[lines["v"]]].reset_index(drop=True)
            return lines.assign(u=position[lines["u"]], v=position[lines["v"]])

        return replace(
            self,
            name=name or self.name,
            vertices=self.vertices[keep].reset_index(drop=True),
            edges=among(self.edges),
            circuits=None if self.circuits is None else among(self.circuits),
            scenarios={key: each.of_substations(keep) for key, each in self.scenarios.items()},
        )

    def to_networkx(self) -> "networkx.Graph":
        """Convert the grid for NetworkX.

        Returns
        -------
        networkx.Graph
            Its nodes are the substations' ids, and the tables' columns are its attributes.

        Examples
        --------
        >>> gridsplit.bundled_grid().to_networkx().nodes["1"]["name"]
        'Hannover/West'
        """
        import networkx

        graph = networkx.Graph(name=self.name)
        graph.add_nodes_from(self.vertices.set_index("v_id").to_dict("index").items())
        measures = self.edges[[*EDGE_MEASURES, *FLOW_MEASURES]].to_dict("records")
        graph.add_edges_from(
            (self.ids[u], self.ids[v], row)
            for (u, v), row in zip(self.pairs, measures, strict=True)
        )
        return graph

    def to_geodataframe(self) -> "geopandas.GeoDataFrame":
        """Convert the substations for GeoPandas.

        Returns
        -------
        geopandas.GeoDataFrame
            `vertices`, with a point in WGS 84 for each row.

        Examples
        --------
        >>> gridsplit.bundled_grid().to_geodataframe().crs.to_epsg()
        4326
        """
        import geopandas

        points = geopandas.points_from_xy(self.vertices["lon"], self.vertices["lat"])
        return geopandas.GeoDataFrame(self.vertices, geometry=points, crs="EPSG:4326")


def pieces_of(size: int, pairs: Ints) -> Ints:
    """Each of `size` substations' connected piece, with lines between these pairs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)

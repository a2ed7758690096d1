"""The 2 line groups and 17 plane groups, in the settings of the International Tables, Vol. A."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Listing:
    """Generators and Wyckoff positions, from a on, each written `coordinates:site symmetry`."""

    symbol: str
    point_group: str
    z_class: str
    lattice: str
    generators: str
    positions: str


LINE_GROUPS = [
    Listing("p1", "1", "1p", "p", "x", "x:1"),
    Listing("pm", "m", "mp", "p", "-x", "0:m 1/2:m x:1"),
]

PLANE_GROUPS = [
    Listing("p1", "1", "1p", "mp", "x,y", "x,y:1"),
    Listing("p2", "2", "2p", "mp", "-x,-y", "0,0:2 0,1/2:2 1/2,0:2 1/2,1/2:2 x,y:1"),
    Listing("pm", "m", "mp", "op", "-x,y", "0,y:.m. 1/2,y:.m. x,y:1"),
    Listing("pg", "m", "mp", "op", "-x,y+1/2", "x,y:1"),
    Listing("cm", "m", "mc", "oc", "-x,y", "0,y:.m. x,y:1"),
    Listing(
        "p2mm",
        "2mm",
        "2mmp",
        "op",
        "-x,-y -x,y",
        "0,0:2mm 0,1/2:2mm 1/2,0:2mm 1/2,1/2:2mm x,0:..m x,1/2:..m 0,y:.m. 1/2,y:.m. x,y:1",
    ),
    Listing("p2mg", "2mm", "2mmp", "op", "-x,-y -x+1/2,y", "0,0:2.. 0,1/2:2.. 1/4,y:.m. x,y:1"),
    Listing("p2gg", "2mm", "2mmp", "op", "-x,-y -x+1/2,y+1/2", "0,0:2.. 1/2,0:2.. x,y:1"),
    Listing(
        "c2mm",
        "2mm",
        "2mmc",
        "oc",
        "-x,-y -x,y",
        "0,0:2mm 0,1/2:2mm 1/4,1/4:2.. x,0:..m 0,y:.m. x,y:1",
    ),
    Listing("p4", "4", "4p", "tp", "-y,x", "0,0:4.. 1/2,1/2:4.. 1/2,0:2.. x,y:1"),
    Listing(
        "p4mm",
        "4mm",
        "4mmp",
        "tp",
        "-y,x -x,y",
        "0,0:4mm 1/2,1/2:4mm 1/2,0:2mm. x,0:.m. x,1/2:.m. x,x:..m x,y:1",
    ),
    Listing(
        "p4gm", "4mm", "4mmp", "tp", "-y,x -x+1/2,y+1/2", "0,0:4.. 1/2,0:2.mm x,x+1/2:..m x,y:1"
    ),
    Listing("p3", "3", "3p", "hp", "-y,x-y", "0,0:3.. 1/3,2/3:3.. 2/3,1/3:3.. x,y:1"),
    Listing(
        "p3m1", "3m", "3m1p", "hp", "-y,x-y -y,-x", "0,0:3m. 1/3,2/3:3m. 2/3,1/3:3m. x,-x:.m. x,y:1"
    ),
    Listing("p31m", "3m", "31mp", "hp", "-y,x-y y,x", "0,0:3.m 1/3,2/3:3.. x,0:..m x,y:1"),
    Listing("p6", "6", "6p", "hp", "x-y,x", "0,0:6.. 1/3,2/3:3.. 1/2,0:2.. x,y:1"),
    Listing(
        "p6mm",
        "6mm",
        "6mmp",
        "hp",
        "x-y,x -y,-x",
        "0,0:6mm 1/3,2/3:3m. 1/2,0:2mm x,0:..m x,-x:.m. x,y:1",
    ),
]

"""One small model as an MPS file, an LP file and a .dec file. By enumeration its maximum is 19."""

MPS = """NAME tiny
OBJSENSE
    MAX
ROWS
 N profit
 L left
 L right
 G 1both
COLUMNS
 M 'MARKER' 'INTORG'
 a profit 5 left 2
 a 1both 1
 b profit 4 left 3
 c profit 3 right 2
 c 1both 1
 d profit 2 right 1
 M 'MARKER' 'INTEND'
RHS
 r profit -10 left 4
 r right 2
RANGES
 r 1both 1
BOUNDS
 UP B a 1
 UP B b 1
 UP B c 1
 UP B d 2
ENDATA
"""
LP = """\\ the same, with the range's lower side left to the bounds
Maximize
 profit: 5 a + 4 b + 3 c + 2 d + 10
Subject To
 left: 2 a + 3 b <= 4
 right: 2 c + d <= 2
 both: a + c <= 1
Bounds
 d <= 2
Binary
 a b c
General
 d
End
"""
DEC = "PRESOLVED\n0\nNBLOCKS\n2\nBLOCK 1\nleft\nBLOCK 2\nright\nMASTERCONSS\nboth\n"
OPTIMUM = 19

\ Two plants make furniture from their own wood and machine time, and share one crew.
Maximize
 profit: 30 north_chairs + 70 north_tables + 35 south_chairs + 65 south_tables
Subject To
 north_wood: 3 north_chairs + 8 north_tables <= 50
 north_time: 2 north_chairs + 3 north_tables <= 25
 south_wood: 4 south_chairs + 7 south_tables <= 45
 south_time: 3 south_chairs + 2 south_tables <= 22
 crew: 2 north_chairs + 5 north_tables + 3 south_chairs + 4 south_tables <= 51
General
 north_chairs north_tables south_chairs south_tables
End

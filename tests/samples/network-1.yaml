format: telenet-network/1
name: ring4
fibre_weight: 0.01
equipment:
- {name: MUX2/8, cost: 3}
- {name: MUX8/34, cost: 6}
- {name: MUX34/140, cost: 13}
- {name: ELO34, cost: 17}
- {name: ELO140, cost: 36}
stations:
- {name: Centro, x: 0, y: 0}
- {name: Méier, x: -10, y: 0.5}
- {name: Tijuca, x: -6, y: -2}
- {name: São Cristóvão, x: -4.5, y: 1.5}
ducts:
- {from: Centro, to: Tijuca, spare_multimode: 1, spare_singlemode: 0, cable_pairs: 6, cable_cost: 134, max_cables: 8}
- {from: Tijuca, to: São Cristóvão, spare_multimode: 1, spare_singlemode: 1, cable_pairs: 6, cable_cost: 88, max_cables: 8}
- {from: Centro, to: São Cristóvão, spare_multimode: 1, spare_singlemode: 1, cable_pairs: 6, cable_cost: 105, max_cables: 8}
- {from: São Cristóvão, to: Méier, spare_multimode: 0, spare_singlemode: 0, cable_pairs: 6, cable_cost: 121, max_cables: 8}
fronts:
- {name: Centro-Tijuca-A, from: Centro, to: Tijuca, kind: A, spare_mux2_8: 2, spare_mux8_34: 6, spare_elo: 6}
- {name: Tijuca-São Cristóvão-A, from: Tijuca, to: São Cristóvão, kind: A, spare_mux2_8: 0, spare_mux8_34: 4, spare_elo: 4}
- {name: Centro-São Cristóvão-B, from: Centro, to: São Cristóvão, kind: B, spare_mux2_8: 3, spare_mux8_34: 3, spare_elo: 3}
- {name: São Cristóvão-Méier-B, from: São Cristóvão, to: Méier, kind: B, spare_mux2_8: 0, spare_mux8_34: 8, spare_elo: 8}
- {name: São Cristóvão-Méier-C, from: São Cristóvão, to: Méier, kind: C, spare_mux2_8: 0, spare_mux8_34: 0, spare_mux34_140: 0, spare_elo: 0}
- {name: Tijuca-São Cristóvão-B, from: Tijuca, to: São Cristóvão, kind: B, spare_mux2_8: 0, spare_mux8_34: 0, spare_elo: 0}
demands:
- {from: Centro, to: Méier, systems: 27}
- {from: Tijuca, to: Méier, systems: 22}
- {from: Centro, to: Tijuca, systems: 9}
- {from: São Cristóvão, to: Méier, systems: 14}

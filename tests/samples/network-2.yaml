format: telenet-network/2
name: ring and island
fibre_weight: 0.01
protected: true
max_hops: 3
discount_rate: 0.1
currency: R$
unit: E1 circuits
equipment:
- {name: MUX2/8, cost: 3000}
- {name: MUX8/34, cost: 6000}
- {name: ELO34, cost: 17000}
- {name: CARD21, cost: 9000, modularity: 21}
- {name: STM-1, cost: 22000, modularity: 63}
- {name: STM-4, cost: 52000, modularity: 252}
kinds:
- {name: STM1, fibre: singlemode, chain: CARD21 > STM-1}
- {name: STM4, fibre: singlemode, chain: CARD21 > STM-4}
- {name: campus, fibre: multimode, chain: STM-1}
stations:
- {name: Centro, latitude: -22.9, longitude: -43.18}
- {name: Norte, latitude: -22.83, longitude: -43.28}
- {name: Sul, latitude: -22.98, longitude: -43.22}
- {name: Ilha, latitude: -22.8, longitude: -43.2}
ducts:
- {from: Centro, to: Norte, spare_singlemode: 2, cable_pairs: 6, cable_cost: 80000}
- {from: Centro, to: Sul, spare_multimode: 1, cable_pairs: 6, cable_cost: 70000}
- {from: Norte, to: Sul, cable_pairs: 6, cable_cost: 120000, max_cables: 1}
- {from: Norte, to: Ilha, spare_singlemode: 1, cable_pairs: 6, cable_cost: 60000}
fronts:
- {from: Centro, to: Norte, kind: STM4, min_pairs: 1}
- {from: Centro, to: Norte, kind: B, spare_mux2_8: 3, spare_mux8_34: 7, spare_elo: 7, max_pairs: 0}
- {from: Centro, to: Sul, kind: campus, protected: false}
- {from: Norte, to: Sul, kind: STM1, spare_elo: 26, spare_1: 5, spare_1_to: 26}
- {from: Norte, to: Ilha, kind: STM1}
demands:
- {from: Centro, to: Ilha, systems: 12, max_hops: 2, year: 2030}
- {from: Centro, to: Ilha, systems: 30, max_hops: 2, year: 2031}
- {from: Centro, to: Norte, systems: 70, year: 2030}
- {from: Centro, to: Sul, systems: 40, year: 2031}
- {from: Sul, to: Ilha, systems: 9, year: 2030}

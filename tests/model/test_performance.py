import numpy as np
from pytest import approx

from sulco.model.infiltration import Infiltration
from sulco.model.performance import along_stations, one_of, over_cells
from sulco_sim.records import records


def test_the_published_evaluation_of_tr13():
    record = records()["1985-TR13"]
    stations = record.measured.stations
    soaked = Infiltration.from_field_units(14.279, 0.382).volume(stations.recession_s - stations.advance_s)
    found = along_stations(stations.distance_m, soaked, 0.045, record.measured.inflow_m3_s * record.cutoff_s)
    assert (found.applied_m3, found.infiltrated_m3) == approx((24.012, 22.914), abs=0.001)
    ratios = (found.christiansen_uniformity, found.infiltration_efficiency, found.application_efficiency)
    assert ratios == approx((0.87, 0.39, 0.37), abs=0.005)


def test_every_measure_by_hand_with_a_low_quarter_that_splits_a_cell():
    found = one_of(over_cells(60, np.array([[6.0], [1], [5], [4], [2], [6]]), 3, 300), 0)
    assert vars(found) == approx(
        {
            "applied_m3": 300,
            "infiltrated_m3": 240,
            "useful_m3": 150,
            "deficit_m3": 30,
            "application_efficiency": 0.5,
            "infiltration_efficiency": 0.625,
            "storage_efficiency": 150 / 180,
            "christiansen_uniformity": 1 - 10 / 24,
            "du_low_quarter": (4 / 3) / 4,
            "low_quarter_adequacy": (4 / 3) / 3,
        }
    )

"""Flowsheets that separate benzene from toluene. The argument names the one to initialise, solve and check."""

import sys

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.initialization import BlockTriangularizationInitializer
from idaes.core.solvers import get_solver
from idaes.core.util.model_statistics import large_residuals_set
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import Flash, Mixer, MomentumMixingType, Separator
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec
from pyomo.network import Arc, SequentialDecomposition
from pytest import approx

model = pyo.ConcreteModel()
model.fs = fs = FlowsheetBlock(dynamic=False)
fs.thermo = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")


def feed(port, flow):
    port.flow_mol.fix(flow), port.temperature.fix(368), port.pressure.fix(101325), port.mole_frac_comp.fix(0.5)


def add_flash():
    fs.flash = Flash(property_package=fs.thermo)
    fs.flash.heat_duty.fix(0), fs.flash.deltaP.fix(0)


def solve_and_check(flow, top, bottom):
    pyo.assert_optimal_termination(get_solver().solve(model))
    assert not large_residuals_set(model, tol=1e-3)
    flows = [pyo.value(port.flow_mol[0]) for port in (top, bottom)]
    shares = [pyo.value(port.mole_frac_comp[0, "benzene"]) for port in (top, bottom)]
    # IDAES smooths its phase splits, so the balance round a whole column does not close exactly.
    assert [sum(flows), flows[0] * shares[0] + flows[1] * shares[1]] == approx([flow, flow / 2], rel=2e-3)
    assert shares[0] > 0.55 > 0.45 > shares[1]


def flash(initialise=lambda unit: unit.initialize()):
    add_flash()
    feed(fs.flash.inlet, 1)
    initialise(fs.flash)
    solve_and_check(1, fs.flash.vap_outlet, fs.flash.liq_outlet)


def flash_by_blocks():
    flash(BlockTriangularizationInitializer(block_solver="filterir").initialize)


def recycle():
    fs.mixer = Mixer(property_package=fs.thermo, momentum_mixing_type=MomentumMixingType.none)
    add_flash()
    fs.splitter = Separator(property_package=fs.thermo)
    fs.mixed = Arc(source=fs.mixer.outlet, destination=fs.flash.inlet)
    fs.liquid = Arc(source=fs.flash.liq_outlet, destination=fs.splitter.inlet)
    fs.back = Arc(source=fs.splitter.outlet_1, destination=fs.mixer.inlet_2)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    feed(fs.mixer.inlet_1, 1)
    fs.mixer.outlet.pressure.fix(101325), fs.splitter.split_fraction[0, "outlet_1"].fix(0.4)
    sequence = SequentialDecomposition(tear_set=[fs.back], iterLim=2)
    guesses = {"flow_mol": {0: 0.3}, "temperature": {0: 368}, "pressure": {0: 101325}}
    guesses["mole_frac_comp"] = {(0, "benzene"): 0.4, (0, "toluene"): 0.6}
    sequence.set_guesses_for(fs.mixer.inlet_2, guesses)
    sequence.run(model, lambda unit: unit.initialize())
    solve_and_check(1, fs.flash.vap_outlet, fs.splitter.outlet_2)


def column():
    fs.column = unit = TrayColumn(
        number_of_trays=10,
        feed_tray_location=5,
        condenser_type=CondenserType.totalCondenser,
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
        property_package=fs.thermo,
    )
    feed(unit.feed, 40)
    unit.condenser.reflux_ratio.fix(1.4), unit.condenser.condenser_pressure.fix(101325)
    unit.reboiler.boilup_ratio.fix(1.3)
    unit.initialize()
    solve_and_check(40, unit.condenser.distillate, unit.reboiler.bottoms)


globals()[sys.argv[1]]()

"""Ctrl-C reaches the caller while compiled code runs, and that code then stops."""

import signal
import threading

import pytest

import workbench as wb
from tests.simulator.building import injector, producer


def simulating():
    return [each for each in threading.enumerate() if each.name == "workbench simulation"]


@pytest.mark.parametrize("function", [wb.simulate, wb.gradient])
def test_an_interrupt_ends_a_simulation_of_many_minutes(function):
    field = wb.generate_field(shape=(100, 100, 10))
    wells = [injector((1, 1)), producer((100, 100))]
    wb.evaluate([wb.Case(years=0.1, gravity=True, field=field, wells=wells)])  # compiled
    wells = [injector((1, 1), bhp_bar=(350, 340) * 600), producer((100, 100))]
    case = wb.Case(years=200, control_periods=1200, gravity=True, field=field, wells=wells)
    main = threading.main_thread().ident
    threading.Timer(1, signal.pthread_kill, (main, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        function(case, accuracy="fine")
    for thread in simulating():
        thread.join(30)
    assert not simulating()

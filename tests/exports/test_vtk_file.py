"""The file is read back by VTK's own reader, which is the one in ParaView."""

from xml.etree import ElementTree

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import workbench as wb
from tests.io.eclipse.examples import upright_grid
from tests.plots import samples
from tests.small import small_case
from workbench.model.grid.corner_point import CornerPointGrid


def layered(mirrored):
    active = np.ones((3, 8, 9), dtype=bool)
    active[0, :3, 4:] = False
    coord, zcorn = upright_grid((9, 8, 3), (60, 50, 10))
    coord[..., 1] *= -1 if mirrored else 1
    case = small_case(shape=(9, 8, 3), active=active)
    grid = CornerPointGrid((9, 8, 3), coord, zcorn.ravel())
    field = wb.Field(grid, case.field.permx_md, 0.2, active=active)
    return case.replace(field=field).with_well("P1", name='<P&"1é>')


def cells(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name)).copy()


@pytest.mark.parametrize("case", [small_case(), layered(False), layered(True)])
def test_vtk_reads_the_cells_the_snapshots_and_the_wells(tmp_path, case):
    result = wb.simulate(case)
    for _ in range(2):
        files = wb.export(result, tmp_path / "a&b.pvd")
    listed = [each.attrib for each in ElementTree.parse(files[0]).iter("DataSet")]
    assert [float(each["timestep"]) for each in listed] == list(result["snapshot"].values)
    assert [tmp_path / each["file"] for each in listed] == files[1:]

    for snapshot, file in ((3, files[4]), (-1, *wb.export(result, tmp_path / "end.vtu"))):
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(file))
        reader.Update()
        times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
        assert times == (result["snapshot"].values[snapshot],)
        grid = reader.GetOutput()
        is_rock = cells(grid, "well") == 0
        place = tuple(cells(grid, index)[is_rock] - 1 for index in "kji")
        for name, variable in (("water_saturation",) * 2, ("pressure_bar", "pressure")):
            expected = result[variable].values[snapshot][place]
            np.testing.assert_array_equal(cells(grid, name)[is_rock], expected)
    assert is_rock.sum() == case.field.active.sum()

    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    pores = cells(sizes.GetOutput(), "Volume") * cells(grid, "porosity")
    np.testing.assert_allclose(pores[is_rock], case.field.pore_volume_m3[place], rtol=1e-5)

    names = grid.GetFieldData().GetAbstractArray("well_name")
    assert cells(grid, "well_kind")[~is_rock].tolist() == [1, 2]
    for n, cell in enumerate(np.flatnonzero(~is_rock)):
        (i, j), bore = case.columns[n], vtk_to_numpy(grid.GetCell(cell).GetPoints().GetData())
        assert names.GetValue(n) == case.wells[n].name
        np.testing.assert_allclose(
            bore[-1] * (1, 1, -1), case.field.grid.centres_m()[-1, j - 1, i - 1]
        )


def test_a_run_without_snapshots_says_how_to_get_them(tmp_path):
    with pytest.raises(wb.InputError, match="simulate its best_case"):
        wb.export(samples.study().sel(problem="free"), tmp_path / "flood.vtu")
    assert not list(tmp_path.iterdir())

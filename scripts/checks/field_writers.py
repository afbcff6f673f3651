"""Write one function with an error of order 3 in every format of a field. Usage: field_writers.py CELLS."""

import sys
from itertools import product

import meshio
import numpy as np
import vtk
from numpy.typing import NDArray
from vtk.util.numpy_support import numpy_to_vtk

Array = NDArray[np.float64]


def solution(points: Array, cells: int) -> Array:
    """At points with three coordinates along the last axis."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.asarray(np.sin(2 * x + 1) * np.cos(y) * np.exp(z) + 50 * (1 + x * y) / cells**3)


def lattice(lines: list[Array]) -> Array:
    return np.stack(np.meshgrid(*lines, *[np.zeros(1)] * (3 - len(lines)), indexing="ij"), axis=-1)


def write_arrays(cells: int) -> None:
    nodes = np.linspace(0, 1, cells + 1)
    plane = solution(lattice([nodes, np.linspace(0, 1, 2 * cells + 1)]), cells)[..., 0]
    np.save("line.npy", plane[:, 0])
    np.save("plane.npy", plane)
    np.save("fortran.npy", np.asfortranarray(plane))
    np.save("single.npy", plane.astype(np.float32))
    np.save("big-endian.npy", plane.astype(">f8"))
    np.save("vector.npy", np.stack([plane, -plane], axis=-1))
    np.save("components-first.npy", np.stack([plane, -plane]))
    np.save("cube.npy", solution(lattice([nodes] * 3), cells))


def write_with_meshio(cells: int) -> None:
    """A sheared mesh, which is no tensor grid, with its points in a random order."""
    nodes = np.linspace(0, 1, cells + 1)
    points = lattice([nodes, nodes]).reshape(-1, 3)
    points[:, 0] += 0.3 * np.sin(points[:, 1])
    corner = np.arange(len(points)).reshape(cells + 1, -1)[:-1, :-1].ravel()
    quads = np.column_stack([corner, corner + cells + 1, corner + cells + 2, corner + 1])
    order = np.random.default_rng(cells).permutation(len(points))
    points = points[order]
    u = solution(points, cells)
    data = {"u": u, "velocity": np.column_stack([u, -u, 2 * u])}
    mesh = meshio.Mesh(points, [("quad", np.argsort(order)[quads])], point_data=data)
    mesh.write("meshio-zlib.vtu")
    mesh.write("meshio-plain.vtu", compression=None)
    mesh.write("meshio-ascii.vtu", binary=False)
    mesh.write("meshio-51.vtk")
    mesh.write("meshio-42.vtk", file_format="vtk42")
    np.savetxt("table.csv", np.column_stack([points[:, :2], u]), delimiter=",", header="x,y,u", comments="")


def write_with_vtk(cells: int) -> None:
    image = vtk.vtkImageData()
    image.SetDimensions(cells + 1, cells + 1, 1)
    image.SetSpacing(1 / cells, 2 / cells, 1)
    nodes = np.linspace(0, 1, cells + 1)
    centres = (nodes[1:] + nodes[:-1]) / 2
    for name, line, data in (("u", nodes, image.GetPointData()), ("cell", centres, image.GetCellData())):
        array = numpy_to_vtk(solution(lattice([line, 2 * line]), cells).ravel(order="F"), deep=True)
        array.SetName(name)
        data.AddArray(array)
    unstructured = vtk.vtkAppendFilter()
    unstructured.AddInputData(image)
    unstructured.Update()
    kinds = (
        ("vti", image, vtk.vtkXMLImageDataWriter),
        ("vtu", unstructured.GetOutput(), vtk.vtkXMLUnstructuredGridWriter),
    )
    for (extension, grid, new_writer), mode in product(kinds, ("default", "ascii", "inline", "raw", "raw-plain")):
        writer = new_writer()
        writer.SetInputData(grid)
        writer.SetFileName(f"vtk-{mode}.{extension}")
        writer.SetDataMode({"ascii": writer.Ascii, "inline": writer.Binary}.get(mode, writer.Appended))
        writer.SetEncodeAppendedData(not mode.startswith("raw"))
        if mode == "raw-plain":
            writer.SetCompressorTypeToNone()
            writer.SetHeaderTypeToUInt64()
        writer.Write()
    for (extension, grid, _), file_type in product(kinds, (vtk.VTK_ASCII, vtk.VTK_BINARY)):
        legacy = vtk.vtkDataSetWriter()
        legacy.SetInputData(grid)
        legacy.SetFileName(f"vtk-legacy-{extension}-{file_type}.vtk")
        legacy.SetFileType(file_type)
        legacy.Write()


if __name__ == "__main__":
    for write in (write_arrays, write_with_meshio, write_with_vtk):
        write(int(sys.argv[1]))

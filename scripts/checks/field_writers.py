"""Write one function with an error of order 3 in every format of a field. Usage: field_writers.py CELLS."""

import sys
from itertools import product

import h5py
import meshio
import netCDF4
import numpy as np
import scipy.io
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
    np.save("complex.npy", plane * (1 + 2j))
    np.savez("stored.npz", u=plane, other=nodes)
    np.savez_compressed("deflated.npz", u=plane, other=nodes)
    np.savetxt("matrix.txt", plane)
    scipy.io.savemat("plain.mat", {"u": plane, "other": nodes})
    scipy.io.savemat("deflated.mat", {"u": plane * (1 + 2j), "other": "text"}, do_compression=True)


def write_containers(cells: int) -> None:
    """On a stretched grid, with an earlier time that has no order."""
    lines = {"x": np.linspace(1, 2, cells + 1) ** 2 / 4, "y": np.linspace(0, 1, 2 * cells + 1)}
    plane = solution(lattice(list(lines.values())), cells)[..., 0]
    for name, version, filters in (
        ("plain", "earliest", {}),
        ("deflated", "earliest", {"compression": "gzip", "shuffle": True, "fletcher32": True}),
        ("latest", "latest", {"compression": "gzip", "chunks": (4, 4)}),
    ):
        with h5py.File(f"{name}.h5", "w", libver=version) as file:
            file.create_dataset("flow/u", data=plane, **filters)
            file.update({f"grid/{axis}": line for axis, line in lines.items()})
    for kind in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4_CLASSIC", "NETCDF4"):
        with netCDF4.Dataset(f"{kind}.nc", "w", format=kind) as dataset:
            for axis, line in {"time": np.array([0.0, 0.5]), **lines}.items():
                dataset.createDimension(axis, None if axis == "time" else len(line))
                dataset.createVariable(axis, "f8", (axis,))[:] = line
            u = dataset.createVariable("u", "f8", ("time", *lines), fill_value=-999.0, zlib=kind == "NETCDF4")
            u[0] = cells
            u[1] = np.ma.masked_where(np.outer(lines["x"] > 0.7, lines["y"] > 0.6), plane)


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
    mesh.write("meshio-lzma.vtu", compression="lzma")
    mesh.write("meshio-hdf.xdmf")
    mesh.write("meshio-xml.xdmf", data_format="XML")
    with meshio.xdmf.TimeSeriesWriter("meshio-series.xdmf") as series:
        series.write_points_cells(points, mesh.cells)
        series.write_data(0.0, point_data={name: cells * values for name, values in data.items()})
        series.write_data(0.5, point_data=data)
    mesh.write("meshio-51.vtk")
    mesh.write("meshio-42.vtk", file_format="vtk42")
    np.savetxt("table.csv", np.column_stack([points[:, :2], u]), delimiter=",", header="x,y,u", comments="")


def write_in_pieces(grid: vtk.vtkUnstructuredGrid, image: vtk.vtkImageData) -> None:
    """The pieces go to a folder. Those of the unstructured grid have a layer of ghost cells."""
    splitter = vtk.vtkExtractUnstructuredGridPiece()
    splitter.SetInputData(grid)
    for extension, writer in (("pvtu", vtk.vtkXMLPUnstructuredGridWriter()), ("pvti", vtk.vtkXMLPImageDataWriter())):
        if extension == "pvtu":
            writer.SetInputConnection(splitter.GetOutputPort())
            writer.SetGhostLevel(1)
        else:
            writer.SetInputData(image)
        writer.SetFileName(f"vtk-pieces.{extension}")
        writer.SetUseSubdirectory(True)
        writer.SetNumberOfPieces(3)
        writer.SetEndPiece(2)
        writer.Write()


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
    for (extension, grid, new_writer), mode in product(
        kinds, ("default", "ascii", "inline", "raw", "raw-plain", "lz4")
    ):
        writer = new_writer()
        writer.SetInputData(grid)
        writer.SetFileName(f"vtk-{mode}.{extension}")
        writer.SetDataMode({"ascii": writer.Ascii, "inline": writer.Binary}.get(mode, writer.Appended))
        writer.SetEncodeAppendedData(not mode.startswith("raw"))
        if mode == "raw-plain":
            writer.SetCompressorTypeToNone()
            writer.SetHeaderTypeToUInt64()
        if mode == "lz4":
            writer.SetCompressorTypeToLZ4()
        writer.Write()
    write_in_pieces(unstructured.GetOutput(), image)
    for (extension, grid, _), file_type in product(kinds, (vtk.VTK_ASCII, vtk.VTK_BINARY)):
        legacy = vtk.vtkDataSetWriter()
        legacy.SetInputData(grid)
        legacy.SetFileName(f"vtk-legacy-{extension}-{file_type}.vtk")
        legacy.SetFileType(file_type)
        legacy.Write()


if __name__ == "__main__":
    for write in (write_arrays, write_containers, write_with_meshio, write_with_vtk):
        write(int(sys.argv[1]))

//! XDMF, whose XML describes grids, and whose numbers stand in it, in HDF5 or in raw files.

use super::arrays::{self, Container};
use super::numbers::{self, Kind, Scalar, checked_count, listed, whole};
use super::vtk::piece::{self, Array, Geometry, ListedCells, Piece, UNTURNED, kind};
use super::xml::Element;
use super::{Content, Reading, Request, damaged, hdf5, no_array};
use crate::field::{Flaw, MAX_DIMENSION, Samples};
use std::io::{Seek, SeekFrom};
use std::path::Path;

/// Each kind of cell: its name in small letters, its code in a mixed list, VTK's number for it, and its nodes. 0 nodes vary.
const CELLS: [(&str, usize, u8, usize); 21] = [
    ("polyvertex", 1, kind::POLY_VERTEX, 0),
    ("polyline", 2, kind::POLY_LINE, 0),
    ("polygon", 3, kind::POLYGON, 0),
    ("triangle", 4, 5, 3),
    ("quadrilateral", 5, 9, 4),
    ("tetrahedron", 6, 10, 4),
    ("pyramid", 7, 14, 5),
    ("wedge", 8, 13, 6),
    ("hexahedron", 9, 12, 8),
    ("edge_3", 34, 21, 3),
    ("quadrilateral_9", 35, 28, 9),
    ("triangle_6", 36, 22, 6),
    ("tri_6", 36, 22, 6),
    ("quadrilateral_8", 37, 23, 8),
    ("quad_8", 37, 23, 8),
    ("tetrahedron_10", 38, 24, 10),
    ("tet_10", 38, 24, 10),
    ("wedge_15", 40, 26, 15),
    ("hexahedron_20", 48, 25, 20),
    ("hex_20", 48, 25, 20),
    ("hexahedron_27", 50, 29, 27),
];

struct File<'a> {
    path: &'a Path,
    root: &'a Element<'a>,
}

/// A grid that holds no others.
struct Leaf<'a> {
    grid: &'a Element<'a>,
    time: Option<f64>,
}

fn unsupported(what: &str) -> Flaw {
    Flaw::Unreadable(format!(
        "{what} of XDMF is not read; convert the file with `meshio convert FILE u.vtu`, or save it from ParaView"
    ))
}

/// XDMF 2 names an attribute in full, and XDMF 3 calls it `Type`.
fn type_of(element: &Element) -> String {
    let full = element.get(&format!("{}Type", element.name));
    (if full.is_empty() {
        element.get("Type")
    } else {
        full
    })
    .to_lowercase()
}

pub fn read(path: &Path, request: &Request) -> Result<Reading, Flaw> {
    let bytes = numbers::whole_file(path)?;
    let root = Element::parse(&bytes)?;
    let file = File { path, root: &root };
    let mut leaves = Vec::new();
    for domain in root.named("Domain") {
        file.collect(domain, None, &mut leaves)?;
    }
    let names: Vec<&str> = root
        .descendants("Attribute")
        .iter()
        .map(|attribute| attribute.get("Name"))
        .collect();
    let wanted = &request.columns[0];
    leaves.retain(|leaf| {
        leaf.grid
            .named("Attribute")
            .any(|attribute| attribute.get("Name") == wanted)
    });
    if leaves.is_empty() {
        return Err(no_array(wanted, "column", names));
    }
    let times: Vec<f64> = leaves.iter().filter_map(|leaf| leaf.time).collect();
    let time = times.get(request.choose_time(&times)?).copied();
    let mut content = Content::from(Samples::default());
    for leaf in leaves.iter().filter(|leaf| leaf.time == time) {
        content = content.join(file.piece(leaf.grid, request)?.content(request)?)?;
    }
    Ok(Reading { content, time })
}

impl<'a> File<'a> {
    /// Adds the leaves beneath an element, whose own time is this.
    fn collect(
        &self,
        parent: &'a Element<'a>,
        time: Option<f64>,
        leaves: &mut Vec<Leaf<'a>>,
    ) -> Result<(), Flaw> {
        let listed = parent
            .named("Time")
            .find_map(|time| Some((type_of(time), time.named("DataItem").next()?)));
        let listed = listed
            .map(|(kind, item)| Ok((kind, self.item(item)?.values)))
            .transpose()?;
        for (index, grid) in parent.named("Grid").enumerate() {
            let of_list = listed
                .as_ref()
                .and_then(|(kind, values)| match &values[..] {
                    [start, stride, _] if kind == "hyperslab" => {
                        Some(start + stride * index as f64)
                    }
                    _ => values.get(index).copied(),
                });
            let own = grid
                .named("Time")
                .find_map(|time| numbers::parse(time.get("Value")));
            // Steps without times are told apart by their order.
            let step = parent
                .get("CollectionType")
                .eq_ignore_ascii_case("temporal")
                .then_some(index as f64);
            let time = own.or(of_list).or(step).or(time);
            match grid.named("Grid").next() {
                Some(_) => self.collect(grid, time, leaves)?,
                None => leaves.push(Leaf { grid, time }),
            }
        }
        Ok(())
    }

    /// A grid's own topology or geometry, or else the one that it refers to.
    fn part(&self, grid: &'a Element<'a>, name: &'a str) -> Result<&'a Element<'a>, Flaw> {
        let is_whole = |part: &&Element| part.get("Reference").is_empty();
        if let Some(own) = grid.named(name).find(is_whole) {
            return Ok(own);
        }
        let pointers: String = grid
            .children
            .iter()
            .flat_map(|child| {
                [
                    child.get("xpointer"),
                    child.get("Reference"),
                    str::from_utf8(child.text).unwrap_or_default(),
                ]
            })
            .collect();
        let is_named = |other: &&Element| {
            ['"', '\''].iter().any(|quote| {
                pointers.contains(&format!("@Name={quote}{}{quote}", other.get("Name")))
            })
        };
        let scope = self
            .root
            .descendants("Grid")
            .into_iter()
            .find(is_named)
            .unwrap_or(self.root);
        let parts = scope.descendants(name).into_iter().filter(is_whole);
        parts
            .clone()
            .find(is_named)
            .or(parts.clone().next())
            .ok_or_else(|| damaged(format!("a grid has no {name}")))
    }

    fn item(&self, item: &Element) -> Result<arrays::Array, Flaw> {
        let text = String::from_utf8_lossy(item.text);
        if !item.get("Reference").is_empty() {
            let pointer = format!("{}{text}", item.get("Reference"));
            let is_meant = |other: &&Element| {
                other.get("Reference").is_empty()
                    && pointer
                        .trim_end_matches([']', '"', '\''])
                        .ends_with(&format!("\"{}", other.get("Name")))
                    && !other.get("Name").is_empty()
            };
            let meant: Vec<&Element> = self
                .root
                .descendants("DataItem")
                .into_iter()
                .filter(is_meant)
                .collect();
            return if let [only] = meant[..] {
                self.item(only)
            } else {
                Err(unsupported("such a reference"))
            };
        } else if !["", "uniform"].contains(&item.get("ItemType").to_lowercase().as_str()) {
            return Err(unsupported(&format!(
                "the item type {}",
                item.get("ItemType")
            )));
        }
        let shape: Vec<usize> = item
            .list("Dimensions")?
            .into_iter()
            .map(whole)
            .collect::<Result<_, _>>()?;
        let beside = |name: &str| self.path.with_file_name("").join(name);
        let values = match item.get("Format").to_lowercase().as_str() {
            "hdf" => {
                let (file, name) = text
                    .rsplit_once(':')
                    .ok_or_else(|| damaged("an item names no file"))?;
                let absent = || damaged(format!("{file} has no {name}"));
                hdf5::File::open(&beside(file))?
                    .array(name)?
                    .ok_or_else(absent)?
                    .values
            }
            "binary" => {
                let kind = match format!("{}{}", item.get("NumberType"), item.get("DataType"))
                    .to_lowercase()
                    .as_str()
                {
                    "" | "float" => Kind::Float,
                    "uint" | "uchar" => Kind::Unsigned,
                    _ => Kind::Signed,
                };
                let scalar = Scalar::new(
                    kind,
                    item.get("Precision").parse().unwrap_or(4),
                    item.get("Endian") == "Big",
                )?;
                let mut file = std::fs::File::open(beside(&text)).map_err(damaged)?;
                file.seek(SeekFrom::Start(item.get("Seek").parse().unwrap_or(0)))
                    .map_err(damaged)?;
                scalar.read(&mut file, checked_count(&shape)?)?
            }
            _ => listed(item.text).ok_or_else(|| damaged("an item is no list of numbers"))?,
        };
        Ok(arrays::Array::real(shape, values))
    }

    fn items(&self, parent: &Element) -> Result<Vec<Vec<f64>>, Flaw> {
        parent
            .named("DataItem")
            .map(|item| Ok(self.item(item)?.values))
            .collect()
    }

    fn piece(&self, grid: &'a Element<'a>, request: &Request) -> Result<Piece, Flaw> {
        let mut read = Piece {
            geometry: self.geometry(self.part(grid, "Topology")?, self.part(grid, "Geometry")?)?,
            ..Piece::default()
        };
        for attribute in grid.named("Attribute") {
            let name = attribute.get("Name").to_owned();
            if !piece::is_wanted(&name, request) {
                read.other_names.push(name);
                continue;
            }
            let is_of_cells = match attribute.get("Center").to_lowercase().as_str() {
                "" | "node" => false,
                "cell" => true,
                _ => {
                    return Err(unsupported(&format!(
                        "an attribute with the center {}",
                        attribute.get("Center")
                    )));
                }
            };
            let numbers = self.items(attribute)?.pop().unwrap_or_default();
            let components = numbers.len() / read.geometry.count(is_of_cells)?.max(1);
            read.arrays.push(Array {
                name,
                is_of_cells,
                components,
                numbers,
            });
        }
        Ok(read)
    }

    fn geometry(&self, topology: &Element, geometry: &Element) -> Result<Geometry, Flaw> {
        let mut items = self.items(geometry)?;
        let lengths = topology.list(if topology.get("Dimensions").is_empty() {
            "NumberOfElements"
        } else {
            "Dimensions"
        })?;
        // XDMF lists the slowest axis first.
        let reversed = |numbers: &[f64], default: f64| {
            std::array::from_fn(|axis| numbers.iter().rev().nth(axis).copied().unwrap_or(default))
        };
        let points = reversed(&lengths, 1.0).map(|length| length as usize);
        let kind = type_of(geometry);
        let coordinates = match (kind.as_str(), &items[..]) {
            ("origin_dxdydz" | "origin_dxdy", [origin, spacing]) => {
                return Ok(Geometry::Image {
                    first: [0.0; MAX_DIMENSION],
                    points,
                    origin: reversed(origin, 0.0),
                    spacing: reversed(spacing, 1.0),
                    direction: UNTURNED,
                });
            }
            ("vxvyvz" | "vxvy", _) => {
                items.resize(MAX_DIMENSION, vec![0.0]);
                return Ok(Geometry::Lines(
                    items.try_into().expect("there is a line for each axis"),
                ));
            }
            ("" | "xyz", [_]) => items.remove(0),
            ("xy", [all]) => all
                .as_chunks()
                .0
                .iter()
                .flat_map(|&[x, y]| [x, y, 0.0])
                .collect(),
            ("x_y_z" | "x_y" | "x", [first, ..]) => {
                let coordinate = |entry: usize| {
                    items.get(entry % MAX_DIMENSION).map_or(0.0, |own| {
                        own.get(entry / MAX_DIMENSION).copied().unwrap_or(f64::NAN)
                    })
                };
                (0..first.len() * MAX_DIMENSION).map(coordinate).collect()
            }
            _ => return Err(unsupported(&format!("the geometry {kind}"))),
        };
        match type_of(topology).ends_with("smesh") {
            true => Ok(Geometry::Curved(points, coordinates)),
            false => Ok(Geometry::Unstructured(coordinates, self.cells(topology)?)),
        }
    }

    fn cells(&self, topology: &Element) -> Result<ListedCells, Flaw> {
        let mut cells = ListedCells::default();
        let Some(item) = topology.named("DataItem").next() else {
            return Ok(cells);
        };
        let arrays::Array {
            shape, mut values, ..
        } = self.item(item)?;
        let base = numbers::parse(topology.get("BaseOffset")).unwrap_or(0.0);
        let name = type_of(topology);
        let cut_off = || damaged("its cells are cut off");
        let mut rest = &mut values[..];
        while !rest.is_empty() {
            let mut next = || whole(*rest.split_off_first_mut().ok_or_else(cut_off)?);
            let code = (name == "mixed").then(&mut next).transpose()?;
            let found = CELLS.iter().find(|(own_name, own_code, ..)| {
                code.map_or(name == *own_name, |code| code == *own_code)
            });
            let &(.., kind, nodes) =
                found.ok_or_else(|| unsupported(&format!("a cell of the topology {name}")))?;
            let nodes = match nodes {
                0 if code.is_some() => next()?,
                0 => topology
                    .get("NodesPerElement")
                    .parse()
                    .ok()
                    .or(shape.get(1).copied())
                    .unwrap_or(1),
                _ => nodes,
            };
            let list = rest.split_off_mut(..nodes.max(1)).ok_or_else(cut_off)?;
            list.iter_mut().for_each(|node| *node -= base);
            cells.push(kind, list)?;
        }
        Ok(cells)
    }
}

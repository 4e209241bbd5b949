"""Registers of chargers, grid operators' tables, and GIS files as other programs leave them."""

import io
import json
import struct
import zipfile

import geopandas
import numpy as np
import pytest
import shapely

from core.inputs.files import Options, survey
from core.runtime.errors import InputError


def found(data, what="sites", **options):
    data = data if isinstance(data, bytes) else (data if isinstance(data, str) else json.dumps(data)).encode()
    return survey(what, data, "file", Options(**options))


def evse(status, standard, watts):
    return {"status": status, "connectors": [{"standard": standard, "max_electric_power": watts}]}


AT = {"latitude": "48.1", "longitude": "11.5"}
REGISTERS = {
    "by level": (
        "Station Name,Status Code,Access Code,EV Level2 EVSE Num,EV DC Fast Count,Total kW,Latitude,Longitude\n"
        "Hub,E,public,2,1,194,48.1,11.5\nSoon,P,public,,8,,48.2,11.5\nDepot,E,private,9,,,48.3,11.5"
    ),
    "numbered connectors": (
        "name,lat,lon,chargeDeviceStatus,"
        + ",".join(f"connector{n}Type,connector{n}RatedOutputKW" for n in (1, 2, 3, 4))
        + "\nHub,48.1,11.5,Out of service,Type 2,22,CCS,150,Type 2,22,,\nSoon,48.2,11.5,Planned,CCS,50,,,,,,"
    ),
    "a row a connector": (
        "name;evse_id;plug type;power (kW);status;lat;lon\nHub;1;CCS;150;Available;48,1;11,5\n"
        "Hub;1;CHAdeMO;50;Available;48,1;11,5\nHub;2;Type 2;22;Charging;48,1;11,5\nHub;3;Type 2;22;;48,1;11,5\n"
        "Hub;4;CCS;150;Removed;48,1;11,5"
    ),
    "OCPI": {
        "data": [
            {
                "name": "Hub",
                "coordinates": AT,
                "evses": [
                    evse("AVAILABLE", "IEC_62196_T2_COMBO", 150_000),
                    *[evse("CHARGING", "IEC_62196_T2", 22_000)] * 2,
                    evse("REMOVED", "CHADEMO", 50_000),
                ],
            },
            {"name": "Gone", "coordinates": AT, "evses": [evse("REMOVED", "CHADEMO", 50_000)]},
        ]
    },
    "Open Charge Map": [
        {
            "AddressInfo": {"Title": "Hub", **AT},
            "Connections": [{"PowerKW": 22, "Quantity": 2}, {"PowerKW": 150, "CurrentType": {"Title": "DC"}}],
        },
        {"AddressInfo": {"Title": "Staff", **AT}, "NumberOfPoints": 2, "UsageType": {"Title": "Private - For Staff"}},
        {"AddressInfo": {"Title": "Gone", **AT}, "NumberOfPoints": 2, "StatusTypeID": 200},
    ],
    "OICP": {
        "EVSEData": [
            {
                "OperatorName": "Works",
                "EVSEDataRecord": [
                    {
                        "EvseID": f"E{number}",
                        "ChargingStationId": "S",
                        "GeoCoordinates": {"Google": "48.10 11.50"},
                        "ChargingStationNames": [{"lang": "de", "value": "Hub"}],
                        "ChargingFacilities": [{"power": kw, "powertype": kind}],
                    }
                    for number, (kw, kind) in enumerate([(22, "AC_3_PHASE"), (150, "DC"), (22, "AC_3_PHASE")])
                ],
            }
        ]
    },
    "Overpass": {
        "elements": [
            {
                "type": "way",
                "id": 1,
                "center": {"lat": 48.1, "lon": 11.5},
                "tags": {"amenity": "charging_station", "name": "Hub", "socket:type2": "2", "socket:type2_combo": "1"}
                | {"socket:type2:output": "22 kW", "socket:type2_combo:output": "150 kW"},
            },
            {
                "type": "node",
                "id": 2,
                "lat": 48,
                "lon": 11,
                "tags": {"amenity": "charging_station", "access": "private"},
            },
        ]
    },
}


@pytest.mark.parametrize("layout", REGISTERS)
def test_a_register_gives_the_built_public_ports_with_their_kind_and_power(layout):
    (site,) = found(REGISTERS[layout]).items
    assert (site.name, site.kind, site.lat) == ("Hub", "charger", 48.1)
    assert (site.existing_ports, site.existing_dc_ports, site.existing_kw) == (3, 1, 194)


@pytest.mark.parametrize(("kw", "words"), [(88, "all the ports together"), (22, "each port")])
def test_a_bare_kw_is_whichever_gives_usual_ratings(kw, words):
    reading = found(f"name,ports,kw,kwh,days,lat,lon\nKerb,4,{kw},900,30,48,11")
    assert (reading.items[0].existing_kw, reading.items[0].measured_kwh_per_day) == (88, 30)
    assert words in reading.notes()[0]


def test_a_register_with_no_ports_says_so_and_a_proposed_site_stays_a_candidate():
    assert "no column gives their ports" in found("charge device name,lat,lon\nA,48,11").notes()[0]
    assert len(found("name,status,lat,lon\nA,Proposed,48,11").items) == 1


@pytest.mark.parametrize(
    ("header", "cells", "kva"),
    [
        ("Estimated Demand Headroom (MVA)", ["1.5"], 1500),
        ("Generation Headroom (MW),Demand headroom MW", ["9,0.25"], 250),
        ("demand_headroom_mva", ["(2.4)"], 0),
        ("Headroom", ["4.5 MW"], 4500),
        ("Headroom (MVA)", ["400 kVA"], 400),
        ("Headroom", ["MVA", "12.5"], 12_500),
        ("Demand Headroom (%)", ["35"], None),
        ("Headroom (%),Headroom (kVA)", ["35,700"], 700),
        ("Headroom (kVA)", ["see note"], None),
    ],
)
def test_headroom_takes_its_unit_from_the_cell_the_header_or_a_row(header, cells, kva):
    rows = [*(f",deg,deg,{cell}" for cell in cells[:-1]), f"Mill,48,11,{cells[-1]}"]
    reading = found("\n".join([f"Substation,Latitude,Longitude,{header}", *rows]), "substations")
    assert [site.headroom_kva for site in reading.items] == [kva]
    assert kva is not None or reading.notes()


def test_headroom_with_no_unit_is_asked_about():
    data = "name,lat,lon,Firm Capacity,Demand Headroom\nMill,48,11,120,52"
    assert found(data, "substations").question.about == "unit"
    reading = found(data, "substations", units=("MVA",))
    assert reading.items[0].headroom_kva == 52_000
    assert reading.notes() == ["Columns that look relevant but were not used: 'Firm Capacity'."]


def shapefile(folder, crs=4326, encoding="utf-8"):
    points = geopandas.points_from_xy([139.7, 139.8, 139.9], [35.6] * 3)
    frame = geopandas.GeoDataFrame({"name": ["Café", "Mid", "East"]}, geometry=points, crs=4326)
    frame.to_crs(crs).to_file(folder / "a.shp", encoding=encoding)
    return {path.suffix: bytearray(path.read_bytes()) for path in folder.glob("a.*")}


def places(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for suffix, data in parts.items():
            archive.writestr(f"a{suffix}", bytes(data))
    return [(site.name, round(site.lon, 5)) for site in found(file.getvalue()).items]


ALL_THREE = [("Café", 139.7), ("Mid", 139.8), ("East", 139.9)]


@pytest.mark.parametrize(
    ("encoding", "cpg"), [("latin1", "88591"), ("cp850", "OEM 850"), ("utf-8", "1252"), ("utf-8", "65001")]
)
def test_a_shapefiles_code_page_however_it_is_spelt_or_wrong(tmp_path, encoding, cpg):
    assert places(shapefile(tmp_path, encoding=encoding) | {".cpg": cpg.encode()}) == ALL_THREE


def test_a_shapefile_that_was_edited_in_place_or_lacks_its_index(tmp_path):
    parts = shapefile(tmp_path)
    assert places({suffix: data for suffix, data in parts.items() if suffix != ".shx"}) == ALL_THREE
    # The first shape is moved to the end, and the second row is marked as deleted.
    parts[".shx"][100:104] = struct.pack(">i", len(parts[".shp"]) // 2)
    parts[".shp"] += parts[".shp"][100:112] + struct.pack("<2d", 139.5, 35.6)
    parts[".shp"][24:28] = struct.pack(">i", len(parts[".shp"]) // 2)
    header, width = struct.unpack("<2H", parts[".dbf"][8:12])
    parts[".dbf"][header + width] = ord("*")
    assert places(parts) == [("Café", 139.5), ("East", 139.9)]


def test_degrees_on_another_datum_are_shifted(tmp_path):
    assert places(shapefile(tmp_path, crs=4301)) == ALL_THREE
    assert abs(geopandas.read_file(tmp_path / "a.shp").geometry.x[0] - 139.7) > 0.003


RING = [[10.0, 50.0], [10.0, 50.1], [10.1, 50.1], [10.1, 50.0], [10.0, 50.0]]
OUTLINES = {
    "TopoJSON": {
        "type": "Topology",
        "transform": {"scale": [0.1, 0.1], "translate": [10, 50]},
        "objects": {"ward": {"type": "Polygon", "arcs": [[0]]}},
        "arcs": [[[0, 0], [0, 1], [1, 0], [0, -1], [-1, 0]]],
    },
    "Esri JSON": {"spatialReference": {"wkid": 4326}, "features": [{"attributes": {}, "geometry": {"rings": [RING]}}]},
    "GeoJSON in a cell": "name;geo_shape\nA;" + json.dumps({"type": "Polygon", "coordinates": [RING]}),
    "WKT beside its centre": f'lat,lon,outline\n50.05,10.05,"{shapely.Polygon(RING).wkt}"',
    "hex in a cell": f"name,the_geom\nA,{shapely.Polygon(RING).wkb_hex}",
}


@pytest.mark.parametrize("form", OUTLINES)
def test_outlines(form):
    (polygon,) = found(OUTLINES[form], "area").items
    assert shapely.geometry.shape(polygon).symmetric_difference(shapely.Polygon(RING)).area < 1e-12


def test_a_detailed_outline_is_simplified_with_a_note():
    turn = np.linspace(0, 2 * np.pi, 30_000, endpoint=False)
    county = shapely.Polygon(np.column_stack([10 + np.cos(turn) / 5, 50 + np.sin(turn) / 5]))
    reading = found(county.__geo_interface__, "area")
    assert shapely.geometry.shape(reading.items[0]).area == pytest.approx(county.area, rel=1e-3)
    assert "simplified from 30,001 corners" in reading.notes()[0]


def test_json_that_gdal_reads_cannot_name_an_address(map_server):
    link = {"crs": {"type": "link", "properties": {"href": f"{map_server.url}/crs"}}}
    for form in ("TopoJSON", "Esri JSON"):
        assert found(OUTLINES[form] | link | {"exceededTransferLimit": True}, "area").items
    assert map_server.requests == []


@pytest.mark.parametrize(
    ("text", "page"),
    [("名前,緯度,経度\nイオンモール,35.6,139.7", "cp932"), ("명칭,위도,경도\n시청,35.6,139.7", "cp949")],
)
def test_east_asian_headers_in_their_code_pages(text, page):
    (site,) = found(text.encode(page)).items
    assert (site.name, site.lon) == (text.split("\n")[1].split(",")[0], 139.7)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\x1f\x8b\x08", "compressed"),
        (b'<!DOCTYPE kml [<!ENTITY e "x">]><kml/>', "entities"),
        (b"SQLite format 3\0" * 99, "damaged"),
    ],
)
def test_only_a_damaged_file_is_called_damaged(data, words):
    with pytest.raises(InputError, match=words) as error:
        found(data)
    assert ("damaged" in str(error.value)) == (words == "damaged")

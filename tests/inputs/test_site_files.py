"""Planners' files of sites, however they were saved."""

import csv
import io
import json
import sqlite3
import unicodedata
import zipfile
from functools import partial

import geopandas
import openpyxl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from core.exports.csvtext import csv_bytes
from core.inputs.files import KINDS, Options, read, sites_table, survey, values
from core.runtime.errors import InputError
from core.scenario.sites import CustomSite
from tests.support.data import public

HEADER = ["name", "lat", "lon", "max_ports", "cost"]
ROWS = [["Töölö Square", 60.17025, -24.9415, 12, 1250.5], ['Café "Été", east', -33.5, 151.25, 4, 45000.0]]
EXPECTED = [tuple(row) for row in ROWS]


def text(rows=ROWS, header=HEADER, separator=",", end="\n"):
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator=end).writerows([header, *rows])
    return file.getvalue()


def with_coordinates(header, *cells):
    return text(
        [[row[0], *cell, *row[3:]] for row, cell in zip(ROWS, cells, strict=True)], ["name", *header, *HEADER[3:]]
    )


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this file"])
    sheet = book.create_sheet("Sites")
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def found(data, what="sites", area=None, **options):
    return survey(what, data.encode() if isinstance(data, str) else data, "file", Options(**options), area)


def facts(reading):
    assert reading.question is None
    return [(site.name, site.lat, site.lon, site.max_ports, site.cost) for site in reading.items]


DECIMAL_COMMAS = [[str(cell).replace(".", ",") for cell in row] for row in ROWS]
FORMS = {
    **{
        name: text().encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850")
    },
    "windows lines": text(end="\r\n"),
    "old mac lines": text(end="\r"),
    "tabs": text(separator="\t"),
    "decimal commas": text(DECIMAL_COMMAS, separator=";"),
    "quoted decimal commas": text(DECIMAL_COMMAS),
    "sep line": "sep=|\n" + text(separator="|"),
    "thousands": text(DECIMAL_COMMAS, separator=";").replace("1250,5", "1.250,50 €").replace("45000,0", "45.000"),
    "letter case": text(header=[" NAME ", "Latitude (WGS84)", "LONG", "Max Ports", "Cost (EUR)"]),
    "title rows": "Car parks, 2026\n\nSource: the council\n" + text(),
    "empty rows": text().replace("\n", "\n,,,,\n\n"),
    "repeated headers": text(ROWS[:1]) + text(ROWS[1:]),
    "line break in quotes": text().replace("Töölö Square", '"Töölö\r\nSquare"'),
    "compass letters": with_coordinates(["lat", "lon"], ["60.17025N", "W 24.9415"], ["33.5° S", "151.25 e"]),
    "minutes and seconds": with_coordinates(
        ["lat", "lon"], ["60°10'12.9\"N", "24° 56.49′ W"], ["33 30 0 S", "151:15:00"]
    ),
    "one column": with_coordinates(["Location"], ["60.17025, -24.9415"], ["-33.50 151.25"]),
    "one column, x first": with_coordinates(["coordonneesXY"], ["[-24.9415, 60.17025]"], ["[151.25,-33.50]"]),
    "one column, letters": with_coordinates(["where"], ["24.9415°W 60.17025°N"], ["S33.50, E151.25"]),
    "one column, commas": with_coordinates(["lat/lon"], ["60,17025; -24,9415"], ["-33,50, 151,25"]),
    "wkt": with_coordinates(["shape"], ["POINT (-24.9415 60.17025)"], ["SRID=4326;point z(151.25 -33.5 4)"]),
    "xlsx": workbook(["Car parks"], [], HEADER, ROWS[0], [], DECIMAL_COMMAS[1]),
    "xlsx, thousands as text": workbook(HEADER, [*ROWS[0][:4], "1,250.5"], [*ROWS[1][:4], "45,000"]),
    "json records": json.dumps({"results": [dict(zip(HEADER, row, strict=True)) for row in ROWS]}),
    "zipped": zipped({"__MACOSX/._a.csv": b"\0", "folder/a.csv": text()}),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_ordinary_way_of_saving_gives_the_same_sites(form):
    reading = found(FORMS[form])
    assert facts(reading) == EXPECTED
    assert not reading.unreadable


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Plac Żeromskiego w Łodzi", "cp1250"),
        ("Náměstí Míru, Plzeň", "cp1250"),
        ("Şişli İskelesi Çarşı", "cp1254"),
        ("Парковка у вокзала, площадь Ленина", "cp1251"),
        ("東京駅前の駐車場です", "cp932"),
        ("Straße 5, Köln", "cp1252"),
    ],
)
def test_legacy_code_pages(name, page):
    reading = found(text([[name, *ROWS[0][1:]]]).encode(page))
    assert reading.items[0].name == name
    assert page in " ".join(reading.notes())


def test_one_stray_byte_does_not_garble_utf8():
    assert facts(found(text().encode() + b"x\xff,1,1,,\n"))[:2] == EXPECTED


def saved_by_gdal(frame, suffix, folder):
    frame.to_file(folder / f"layer.{suffix}", driver="KML" if suffix == "kml" else None)
    files = {path.name: path.read_bytes() for path in folder.glob("layer.*")}
    return zipped(files) if suffix == "shp" else files[f"layer.{suffix}"]


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [("kml", 4326), *((suffix, crs) for suffix in ("geojson", "gpkg", "shp") for crs in (4326, 3857))],
)
def test_gis_formats_as_gdal_writes_them(tmp_path, suffix, crs):
    points = geopandas.points_from_xy([row[2] for row in ROWS], [row[1] for row in ROWS])
    frame = geopandas.GeoDataFrame(
        [[row[0], *row[3:]] for row in ROWS], columns=["name", *HEADER[3:]], geometry=points, crs=4326
    )
    assert facts(found(saved_by_gdal(frame.to_crs(crs), suffix, tmp_path))) == EXPECTED

    holed, apart = (
        shapely.box(10, 50, 10.1, 50.1) - shapely.box(10.02, 50.02, 10.04, 50.04),
        shapely.box(10.2, 50, 10.3, 50.1),
    )
    (folder := tmp_path / "area").mkdir()
    areas = geopandas.GeoDataFrame(geometry=[holed, apart], crs=4326).to_crs(crs)
    (polygon,) = found(saved_by_gdal(areas, suffix, folder), "area").items
    assert shapely.geometry.shape(polygon).symmetric_difference(holed | apart).area < 1e-9


def test_a_shapefile_in_a_legacy_page_with_no_prj_asks_for_its_system(tmp_path):
    frame = geopandas.GeoDataFrame({"name": ["Töölö"]}, geometry=[shapely.Point(24.94, 60.17)], crs=4326).to_crs(3067)
    frame.to_file(tmp_path / "a.shp", encoding="cp1252")
    data = zipped({f"A.{part.upper()}": (tmp_path / f"a.{part}").read_bytes() for part in ("shp", "shx", "dbf")})
    assert found(data).question.about == "crs"
    assert facts(found(data, crs="epsg:3067")) == [("Töölö", 60.17, 24.94, None, None)]


def test_every_row_is_accounted_for_by_number():
    rows = [
        "name,lat,lon,ports,fuel",
        "In,60.1,24.1,2,ELEC",
        "Out,61,24.1,,",
        "",
        "Gas,60.1,24.1,,CNG",
        "Bad,north,24.1,,",
        "Zero,0,0,,",
        "Half,60.1,24.1,1.5,",
        "Too, many,60.1,24.1,1,ELEC",
    ]
    reading = found("\n".join(rows), area=shapely.box(24, 60, 24.5, 60.5))
    assert (reading.used, reading.outside, sorted(reading.unreadable)) == ([2, 8], [3], [6, 7, 9])
    assert "'ports' was left empty in row 8: 1.5 is not a whole number from 0 to 10,000." in reading.notes()
    assert "Not electric, left out: row 5." in reading.notes()
    assert (reading.items[0].kind, reading.items[0].existing_ports) == ("charger", 2)


def test_a_station_listed_for_each_charge_point_is_one_site():
    header = "id_station,nom_station,id_pdc,nbre_pdc,lat,lon\n"
    rows = ["A,Gare,A1,3,45,6", "B,Port,B1,,46,6", "A,Gare,A2,3,45,6", "B,Port,B2,,46,6", "A,Elsewhere,C1,1,47,6"]
    reading = found(header + "\n".join(rows))
    assert [(site.id, site.existing_ports) for site in reading.items] == [
        ("custom/A", 3),
        ("custom/B", 2),
        ("custom/A-2", 1),
    ]


def test_swapped_coordinates_are_offered_not_guessed():
    swapped = text(header=["name", "lon", "lat", *HEADER[3:]])
    for data, area in (
        (text(ROWS[1:], ["name", "lon", "lat", *HEADER[3:]]), None),
        (swapped, shapely.box(-25, 60, -24, 61)),
    ):
        assert found(data, area=area).question.about == "swap"
    assert facts(found(swapped, swap=True)) == EXPECTED


def test_columns_can_be_chosen():
    data = text(header=["a", "b", "c", "d", "e"])
    assert found(data).question.about == "columns"
    assert facts(found(data, columns=dict(zip(HEADER, "abcde", strict=True)))) == EXPECTED
    with pytest.raises(InputError, match="no column 'z'"):
        found(data, columns={"lat": "z"})


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"name,lat,lon\n", "no rows"),
        (b'name,lat,lon\n"A,1,2\nB,3,4\n', "never closed"),
        (b"%PDF-1.7", "is not CSV"),
        (FORMS["xlsx"][:900], "damaged"),
        (b'{"features": [', "not valid JSON"),
        (zipped({"a.zip": FORMS["zipped"]}), "archives inside"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_names_its_cause(data, words):
    with pytest.raises(InputError, match=words):
        found(data)


def test_a_gis_file_cannot_make_us_read_another_file_or_address(tmp_path, map_server):
    secret = tmp_path / "secret.csv"
    secret.write_text("name,lat,lon\nSecret,1,1")
    point = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="secret"><SrcDataSource>{secret}</SrcDataSource>'
    vrt += "</OGRVRTLayer></OGRVRTDataSource>"
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{secret.as_uri()}">]><kml>{point.format("&e;")}</kml>'
    for data in (vrt, zipped({"a.geojson": vrt}), zipped({"a.shp": vrt}), entity):
        with pytest.raises(InputError):
            found(data)
    linked = (
        f"<kml><NetworkLink><Link><href>{map_server.url}/a.kml</href></Link></NetworkLink>{point.format('Own')}</kml>"
    )
    assert [site.name for site in found(linked).items] == ["Own"]
    crs = {"type": "link", "properties": {"href": f"{map_server.url}/crs", "type": "proj4"}}
    assert found(json.dumps({"crs": crs, "features": [{"geometry": {"type": "Point", "coordinates": [1, 2]}}]})).items
    assert found("x,y\n500000,10", crs=f"+proj=utm +zone=1 +nadgrids={secret}").question.about == "crs"
    assert map_server.requests == []

    geopandas.GeoDataFrame(geometry=[shapely.Point(1, 2)], crs=4326).to_file(tmp_path / "a.gpkg")
    with sqlite3.connect(tmp_path / "a.gpkg") as database:
        database.executescript(
            "CREATE VIEW endless AS WITH RECURSIVE n(geom) AS (SELECT 1 UNION ALL SELECT 1 FROM n) "
            "SELECT * FROM n; UPDATE gpkg_geometry_columns SET table_name = 'endless'"
        )
    database.close()
    with pytest.raises(InputError, match="no layer"):
        found((tmp_path / "a.gpkg").read_bytes())


HOURS = [round(0.01 + hour / 400, 4) for hour in range(24)]


@pytest.mark.parametrize(
    "data",
    [
        "\n".join(map(str, HOURS)),
        ",".join(map(str, HOURS)),
        json.dumps(HOURS),
        "Hour;Share\n"
        + "\n".join(f"{hour + 1};{share}".replace(".", ",") for hour, share in enumerate(HOURS))
        + "\nTotal;1",
        "time,flow\n" + "\n".join(f"{hour:02}:00,{HOURS[hour]}" for hour in reversed(range(24))),
    ],
    ids=["column", "row", "json", "one to 24", "times out of order"],
)
def test_hourly_curves(data):
    assert found(data, "curve").items == HOURS


def test_a_curve_with_too_few_hours_or_two_candidates():
    with pytest.raises(InputError, match="23 rows"):
        found("\n".join(map(str, HOURS[1:])), "curve")
    data = "hour,a,b\n" + "\n".join(f"{hour},1,{share}" for hour, share in enumerate(HOURS))
    assert found(data, "curve").question.about == "columns"
    assert found(data, "curve", columns={"share": "b"}).items == HOURS


def test_counts_with_thousands_separators():
    reading = found('Site,Latitude,Longitude,AADT\nBridge,60.1,24.9,"14,560"\nNone,60.2,24.9,', "counts")
    assert [(count.name, count.vehicles_per_day) for count in reading.items] == [("Bridge", 14560)]
    assert list(reading.unreadable) == [3]
    with pytest.raises(InputError, match="thousands or a decimal"):
        values.number("1.234", None)


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("afdc_massachusetts_2025.csv", 56, ("BRANDEIS ADMISSIONS LOT", -71.2599, 42.3644, 2)),
        ("bnetza_2019_title_rows.xlsx", 60, ("MVV Energie AG", 8.4681, 49.4944, 2)),
        ("bnetza_cologne_2022.csv", 60, ("LANXESS Deutschland GmbH", 6.9707, 50.9374, 2)),
        ("dc_shopping_centers.geojson", 31, ("EAST RIVER PARK SHOPPING CENTER", -76.9492, 38.8948, None)),
        ("irve_v1_2019.csv", 58, ("Aventim | Bondues", 3.0852, 50.6864, 4)),
        ("irve_v2_2026.csv", 60, ("CHAMONIX-MONT-BLANC - Parking Mont Blanc", 6.8728, 45.925, 9)),
        ("ocm_austin.geojson", 38, ("PIE AE", -97.7424, 30.2886, 5)),
        ("ocm_austin.json", 38, ("PIE AE", -97.7424, 30.2886, 5)),
    ],
)
def test_real_registers(name, count, first):
    reading = read("sites", public(f"sites/{name}"))
    site = reading.items[0]
    assert (len(reading.items), reading.unreadable) == (count, {})
    assert (site.name, round(site.lon, 4), round(site.lat, 4), site.existing_ports) == first


def test_real_files_that_need_a_question_and_real_counts():
    with pytest.raises(InputError, match="No coordinates"):
        read("sites", public("sites/afdc_slo*"))
    with pytest.raises(InputError, match="EPSG"):
        read("sites", public("sites/singapore*"))
    sites = read("sites", public("sites/singapore*"), Options("EPSG:3414")).items
    assert all(103.6 < site.lon < 104.1 and 1.2 < site.lat < 1.5 for site in sites)
    counts = read("counts", public("traffic/*points.csv")).items
    assert (len(counts), counts[0].vehicles_per_day, counts[0].lon) == (56, 14560, 24.899615)


NAMES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=20).map(
    partial(unicodedata.normalize, "NFC")
)
PLACES = st.tuples(
    NAMES, st.integers(1, 179 * 10**6), st.integers(-85 * 10**6, 85 * 10**6), st.none() | st.integers(0, 999)
)


@given(
    st.lists(PLACES, min_size=1, max_size=4),
    st.sampled_from(["comma", "semicolon"]),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_what_we_write_reads_back(places, style, encoding):
    sites = [
        CustomSite(id=f"custom/{index}", name=name, lon=lon / 1e6, lat=lat / 1e6, max_ports=ports)
        for index, (name, lon, lat, ports) in enumerate(places)
    ]
    assert found(csv_bytes(sites_table(sites), style).decode("utf-8-sig").encode(encoding)).items == sites


SEEDS = [form.encode() if isinstance(form, str) else form for form in FORMS.values()]


@given(
    st.sampled_from(SEEDS),
    st.lists(st.tuples(st.integers(0, 10**4), st.binary(max_size=4), st.integers(0, 9)), max_size=4),
    st.sampled_from(list(KINDS)),
)
def test_damaged_files_give_valid_items_or_our_own_error(data, damage, what):
    for place, new, cut in damage:
        place %= len(data) + 1
        data = data[:place] + new + data[place + cut :]
    try:
        reading = found(data, what)
    except InputError as error:
        assert "damaged or cut short" not in str(error) or data.startswith(b"PK")  # only a library's errors read so
    else:
        assert reading.question or reading.items
        assert len(reading.items) <= len(reading.used) or what == "curve"


@given(st.text() | st.text("0123456789.,-+ °'\"NSEW[];e"))
def test_any_cell_gives_a_finite_number_or_our_own_error(cell):
    for parse in (
        lambda: [values.number(cell, ",")],
        lambda: values.coordinate(cell)[:1],
        lambda: values.both_in_one(cell, True),
    ):
        try:
            assert all(abs(value) < float("inf") for value in parse())
        except InputError as error:
            assert "is not" in str(error)


def test_a_councils_words_and_a_grid_operators_units():
    rows = [
        "type,lat,lon,Headroom (MVA),cost",
        "Free of charge,1,1,2 MVA,£2.50",
        "Charged car park,2,2,-0.4,",
        "EV charger,3,3,0.5,",
    ]
    reading = found("\n".join(rows))
    assert [(site.kind, site.headroom_kva) for site in reading.items] == [
        ("custom", 2000),
        ("parking", 0),
        ("charger", 500),
    ]
    assert "parking tariff" in reading.notes()[0]

"""Traffic counts, curves, session logs and censuses, in the layouts that their publishers use."""

import json

import numpy as np
import pytest
import rasterio
import shapely

from core.exports.csvtext import csv_text
from core.inputs.files import KINDS, Options, read, sheets, survey
from core.runtime.errors import InputError
from core.scenario.curves import CURVES
from dashboard.cli import main
from tests.support.data import public
from tests.support.town import lonlat

DAY = np.array([3, 2, 1, 1, 2, 6, 20, 44, 61, 40, 33, 35, 36, 37, 42, 50, 55, 48, 36, 27, 20, 15, 10, 6]) * 10


def found(what, lines, area=None, **options):
    data = lines if isinstance(lines, bytes) else (lines if isinstance(lines, str) else "\n".join(lines)).encode()
    reading = survey(what, data, "file", Options(**options), area)
    if reading.items:  # what is printed reads back the same
        again = survey(what, csv_text(KINDS[what].table(reading.items)).encode(), "again", Options())
        assert csv_text(KINDS[what].table(again.items)) == csv_text(KINDS[what].table(reading.items))
    return reading


def at_one_place(header, *rows):
    return [f"lat,lon,{header}", *(f"51.5,-1.25,{row}" for row in rows)]


COUNTS = {
    "directions": at_one_place("direction,aadt", "N,3300", "S,3000"),
    "a total and its directions": at_one_place("dir,count", "Both,6300", "NB,3300", "SB,3000"),
    "directions in the name": at_one_place("name,aadt", "Mill Road NB,3300", "Mill Road (southbound),3000"),
    "directions in columns": at_one_place("AADT_NB,AADT_SB", "3300,3000"),
    "two carriageways": ["lat,lon,road,direction,adt", "51.5,-1.25,A4,E,3300", "51.5002,-1.25,A4,W,3000"],
    "one counter, two points": ["site_id,lat,lon,direction,adt", "7,51.5,-1.25,1,3300", "7,51.501,-1.25,2,3000"],
    "years": at_one_place("year,aadf", "2004,900", "2022,6300", "2015,4000", "2023,0"),
    "years in dates": at_one_place("count_date,volume", "3/9/2006,900", "28/02/2019,6000", "01/03/2019,6600"),
    "years in columns": at_one_place("AADT_2019,AADT_2021,AADT_2022", "900,6300,"),
    "classes": at_one_place("vehicle type,count", "Cars,5000", "HGV,1200", "Pedal cycles,700", "Motorbike,100"),
    "a total and its classes": at_one_place("class,period,count", "All,Daily,6300", "HGV,Daily,9", "All,PM peak,7"),
    "trucks beside all": at_one_place("TRUCK_AADT,TOTAL_AADT,PEAK_HOUR", "400,6300,500"),
    "lanes": at_one_place("direction,lane,count", "N,1,2000", "N,2,1300", "S,1,3000"),
    "hours": at_one_place("hour,count", *(f"{hour},{count}" for hour, count in enumerate(DAY))),
    "hours and a total": at_one_place("time,count", "07:00,440", "08:00,610", "Total,6300"),
    "hours in columns": at_one_place(",".join(f"h{hour:02}" for hour in range(24)), ",".join(map(str, DAY))),
    "quarters of two days": at_one_place(
        "timestamp,vehicles",
        *(
            f"2024-05-0{day} {hour:02}:{minute:02},{count / 4}"
            for day in (1, 2)
            for hour, count in enumerate(DAY)
            for minute in (0, 15, 30, 45)
        ),
    ),
    "a day with its time": at_one_place("date,count", "2024-05-01 09:30,6300"),
    "part of a day": at_one_place("hour,count", *(f"{hour},{DAY[hour]}" for hour in range(7, 19))),
    "a period in hours": at_one_place("period,count", f"07:00-19:00,{DAY[7:19].sum()}"),
}


@pytest.mark.parametrize("layout", COUNTS)
def test_rows_at_one_place_come_to_one_whole_day(layout):
    reading = found("counts", COUNTS[layout], day_curve=tuple(DAY.tolist()))
    assert [count.vehicles_per_day for count in reading.items] == [6300]


@pytest.mark.parametrize("oddity", ["", "\n\n", "\nlat,lon,name,aadt", "\n,,,", "\n1,1,too,many,cells", "\n1,1"])
def test_a_large_file_reads_as_it_does_row_by_row(monkeypatch, oddity):
    rows = [f'{50 + row / 1e4}, 10.5,"Road, {row}\nof two lines",{row}' for row in range(1, 4000)]
    text = "Counts of 2020\n\nlat,lon,name,aadt\n" + "\n".join(rows[:2000]) + oddity + "\n" + "\n".join(rows[2000:])
    quick = survey("counts", text.encode(), "file", Options())
    monkeypatch.setattr(sheets, "_WORTH_PANDAS", 10**9)
    assert quick == survey("counts", text.encode(), "file", Options())
    assert len(quick.items) == 3999


def test_the_reading_says_what_was_done():
    rows = at_one_place("year,direction,aadt", "2020,E,1", "2023,E,1700", "2023,W,1700")
    reading = found("counts", [*rows, "51.6,-1.25,2019,Both,61000", "51.7,-1.25,2023,Both,0"])
    assert reading.summary == "2 places, latest year of each, directions added; 3,400 to 61,000 a day."
    assert reading.notes() == ["A zero is not a count, left out: row 6.", "Earlier years, left out: row 2."]


def test_two_roads_at_one_point_stay_apart_and_a_line_counts_at_its_middle():
    assert len(found("counts", at_one_place("street,aadt", "High St,900", "Low St,500")).items) == 2
    line = {
        "type": "Feature",
        "properties": {"AADT": 5},
        "geometry": shapely.LineString([(1, 2), (1, 2.2)]).__geo_interface__,
    }
    assert found("counts", json.dumps(line)).items[0].lat == 2.1


def test_repeats_that_an_unknown_column_tells_apart_are_asked_about():
    rows = at_one_place("iranya,aadt", "kelet,3300", "nyugat,3000")
    assert "differ in 'iranya'" in str(found("counts", rows).question)
    assert found("counts", rows, columns={"direction": "iranya"}).items[0].vehicles_per_day == 6300
    assert found("counts", rows, columns={"date": ""}).items[0].vehicles_per_day == 3150


def test_a_question_is_answered_on_the_command_line_and_the_result_is_planned(town, tmp_path, capsys):
    lon, lat = town.elements[0]["lon"], town.elements[0]["lat"]
    (tmp_path / "raw.csv").write_text(f"lat,lon,passages\n{lat},{lon},8000")
    plan = ["plan", "--osm", str(town.save()), "--out", str(tmp_path / "out"), "--set"]
    assert main([*plan, f"traffic.counts_file={tmp_path / 'raw.csv'}"]) == 2
    assert "chargeplan read counts FILE --column" in capsys.readouterr().err
    assert main(["read", "counts", str(tmp_path / "raw.csv"), "--column", "vehicles_per_day=passages"]) == 0
    (tmp_path / "clean.csv").write_text(capsys.readouterr().out)
    assert main([*plan, f"traffic.counts_file={tmp_path / 'clean.csv'}"]) == 0
    assert ",8000," in (tmp_path / "out" / "counts.csv").read_text()


def from_hour(first):
    return [(first + step) % 24 for step in range(24)]


CURVE_LAYOUTS = {
    "headers from six": [",".join(f"{hour:02}:00" for hour in from_hour(6)), ",".join(map(str, DAY[from_hour(6)]))],
    "bare numbers as headers": [",".join(map(str, from_hour(5))), ",".join(map(str, DAY[from_hour(5)]))],
    "hours ending": ["Hour ending,n", *(f"{(hour + 1) % 24:02}:00,{DAY[hour]}" for hour in range(24))],
    "hours starting at one": ["Start time,n", *(f"{hour:02}:00,{DAY[hour]}" for hour in from_hour(1))],
    "hhmm": ["aika;autot", *(f"{100 * hour};{DAY[hour]}" for hour in range(24))],
    "am and pm": ["t,n", *(f"{hour % 12 or 12} {'ap'[hour // 12]}m,{DAY[hour]}" for hour in from_hour(4))],
    "ranges": ["when,n", *(f"{hour:02}:00-{hour:02}:59,{DAY[hour]}" for hour in from_hour(7))],
    "a total first": [
        ",".join(["total", *(f"hour_{hour:02}" for hour in range(24))]),
        ",".join(map(str, [6300, *DAY])),
    ],
    "a row of units": ["hour,vehicles", "hh:mm,veh/h", *(f"{hour}:00,{DAY[hour]}" for hour in range(24))],
    "half hours": ["time,n", *(f"{hour}:{minute},{DAY[hour] / 2}" for hour in range(24) for minute in ("00", "30"))],
    "two days": [
        "time,n",
        *(f"2024-01-0{day} {hour:02}:00,{DAY[hour] + 2 * day - 3}" for day in (1, 2) for hour in range(24)),
    ],
}


@pytest.mark.parametrize("layout", CURVE_LAYOUTS)
def test_a_curve_follows_its_labels(layout):
    assert found("curve", CURVE_LAYOUTS[layout]).items == DAY.tolist()


def test_hours_written_as_decimals_are_hours_and_hours_alone_are_no_curve():
    assert found("curve", ["hour,value", *(f"{hour}.0,{hour + 5}" for hour in range(24))]).items[7] == 12
    with pytest.raises(InputError, match="no column of values"):
        found("curve", ["hour", *map(str, range(24))])


def test_an_empty_column_of_homes_is_not_a_count_of_none():
    reading = found("residents", ["lon,lat,population,homes", "24.94,60.17,1250,", "24.93,60.16,830,"])
    assert reading.items[0].homes is None
    assert any("homes is empty" in note for note in reading.notes())


def test_a_curve_that_lacks_an_hour_names_it():
    with pytest.raises(InputError, match="lacks 03:00"):
        found("curve", ["hour,n", *(f"{hour},5" for hour in range(24) if hour != 3)])


SESSIONS = {
    "minutes": ["start,minutes,kwh", "2024-03-13 08:10,30,10", "2024-03-14 17:50,90,30"],
    "an end, and Wh": [
        "Arrival;Departure;Energy (Wh)",
        "13.03.2024 08:10;13.03.2024 08:40;10000",
        "14.03.2024 17:50;14.03.2024 19:20;30000",
    ],
    "dates and times apart": [
        "Start Date,Start Time,End Date,End Time,Total kWh",
        "3/13/2024,8:10 AM,3/13/2024,8:40 AM,10",
        "3/14/2024,5:50 PM,3/14/2024,7:20 PM,30",
        "3/14/2024,6:00 PM,3/14/2024,6:05 PM,0",
    ],
    "a clock's durations, in a zone": [
        "started_at,duration,kWh",
        "2024-03-13T08:10:00+02:00,0:30:00,10",
        "2024-03-14T17:50:00+02:00,1:30:00,30",
    ],
}


@pytest.mark.parametrize("layout", SESSIONS)
def test_a_log_gives_the_stay_the_energy_and_the_hours(layout):
    settings = found("sessions", SESSIONS[layout]).items[0].settings()
    assert (settings["sizing.hours_per_charge"], settings["sizing.kwh_per_charge"]) == (1, 20)
    assert settings["sizing.duration_cv"] == 0.5
    assert np.flatnonzero(settings["demand.arrival_shares"]).tolist() == [8, 17]


def test_a_log_with_no_units_is_asked_about_and_leaves_no_row_in_the_scenario(town, tmp_path):
    rows = ["start,duration,energy", "2024-03-13 08:10,30,10", "2024-03-14 17:50,90,30"]
    assert found("sessions", rows).question.choices == ("h", "min", "s")
    assert found("sessions", rows, units=("min",)).question.choices == ("kWh", "Wh")
    assert "stay of 1.00 h and 20.0 kWh" in found("sessions", rows, units=("min", "kWh")).summary
    (tmp_path / "log.csv").write_text("\n".join(SESSIONS["minutes"]))
    plan = town.plan({"demand.sessions_file": str(tmp_path / "log.csv")})
    assert (plan.study.rule.charger.hours, plan.study.rule.day_shares[17]) == (1, 0.5)
    assert "2024" not in plan.scenario.model_dump_json(include={"demand", "sizing"})


def test_real_logs():
    """DESL-EPFL's means are those of the `rapid` charger."""
    (desl,) = read("sessions", public("charging/desl*.csv")).items
    assert (round(desl.hours.mean(), 2), round(desl.kwh.mean(), 1)) == (0.55, 32.2)
    assert desl.settings()["sizing.duration_cv"] == pytest.approx(0.53, abs=0.01)
    assert np.bincount(desl.start.dt.hour).tolist() == list(CURVES["fast_charger"])
    dc, ac = (read("sessions", public("use/dundee*"), Options(current=kind)).items[0] for kind in ("dc", "ac"))
    assert (set(dc.charger_type), set(ac.charger_type)) == ({"rapid"}, {"ac"})


def square(west_m, south_m, side_m):
    return shapely.box(*lonlat(west_m, south_m), *lonlat(west_m + side_m, south_m + side_m))


@pytest.mark.parametrize("cut_m", [130, 200, 333])
def test_a_zones_people_are_conserved_when_the_area_cuts_it(cut_m):
    rows = ["wkt,population,over 65", f'"{square(0, 100, 400).wkt}",1000,80', f'"{square(400, 100, 100).wkt}",50,5']
    halves = [square(cut_m - 1000, 0, 1000), square(cut_m, 0, 1000)]
    west, east = (found("residents", rows, area, columns={"groups": "over 65"}).items[0] for area in halves)
    assert sum(west.people) == pytest.approx(1000 * cut_m / 400, abs=0.1)
    assert (sum(west.people + east.people), sum(west.groups["over 65"] + east.groups["over 65"])) == pytest.approx(
        (1050, 85)
    )


@pytest.mark.parametrize("crs", ["EPSG:4326", "ESRI:54009"])
def test_only_the_areas_window_of_a_grid_is_read(tmp_path, crs):
    """The grid would take 10 GB in memory. A cell has 100 m or 0.001° a side."""
    step, west, north = (0.001, 9, 1) if crs == "EPSG:4326" else (100, 900_000, 100_000)
    layout = {"width": 50_000, "height": 50_000, "count": 1, "dtype": "float32", "tiled": True, "sparse_ok": True}
    place = {"crs": crs, "transform": rasterio.Affine(step, 0, west, 0, -step, north), "nodata": -200}
    with rasterio.open(tmp_path / "people.tif", "w", driver="GTiff", bigtiff="yes", **layout, **place) as grid:
        grid.write(np.full((200, 200), 2, dtype="float32"), 1, window=((900, 1100), (900, 1100)))
    (zones,) = read("residents", tmp_path / "people.tif", area=square(0, 0, 1000)).items
    assert sum(zones.people) == pytest.approx(2 * (1000 / (111.195 if step < 1 else 100)) ** 2, rel=0.01)
    with pytest.raises(InputError, match="does not reach this area"):
        read("residents", tmp_path / "people.tif", area=shapely.box(-70, 40, -69.9, 40.1))

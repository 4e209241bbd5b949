"""The job that reads an upload."""

from typing import Any

from core.inputs.attach import changes_for, in_context, region_for
from core.inputs.files import Options, survey
from core.inputs.osm.extract import place_name
from core.runtime.errors import InputError, NoRoadsError
from core.runtime.limits import check_limit
from core.scenario.io import parse_untrusted, with_settings
from dashboard.messages import FileRequest
from dashboard.replies.previews import preview
from dashboard.storage.backend import backend


def read_upload(asked: FileRequest) -> dict[str, Any]:
    workspace, scenario = backend().workspace, parse_untrusted(asked.scenario)
    data = workspace.cache.get(f"upload/{asked.upload}")
    if data is None:
        raise InputError("The upload is no longer on the server. Choose the file again.")
    if asked.what == "extract":
        if not (bounds := workspace.add_extract(asked.upload, data, asked.name)):
            raise NoRoadsError(f"{asked.name} holds no roads for cars.")
        return {"extract": {"id": asked.upload, "name": place_name(asked.name), "bounds": bounds}}

    answers = Options(**asked.model_dump(include={"crs", "columns", "swap", "encoding", "sheet", "units"}))
    region = region_for(asked.what, scenario.area, workspace)
    reading = survey(asked.what, data, asked.name, in_context(answers, scenario), region)
    changes = changes_for(asked.what, reading.items, scenario) if reading.items else {}
    check_limit("scenario_mb", len(with_settings(scenario, changes).model_dump_json(exclude_defaults=True)) / 1e6)
    return {"preview": preview(asked.what, reading), "changes": changes}

def with_files_read(scenario, workspace):
    return scenario, []

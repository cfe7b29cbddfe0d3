def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    if arguments.service == "api":
        from ...api.serving import serve_api

        serve_api(settings)
    else:
        from ictascan._worker.serving import serve_stage

        from ...features.cluster import check_scheduler
        from ..stages import load_handler

        scheduler = settings.dask_scheduler if arguments.service == "features" else None
        checks = {"dask": partial(check_scheduler, scheduler)} if scheduler else {}
        serve_stage(load_handler(arguments.service), settings, checks)
    return 0

"""`chargeplan serve` with one more callback, which does nothing."""

if __name__ == "__main__":  # every job imports this module again, and must not pay for what follows
    import sys

    from dash import Input, Output, dcc

    from dashboard import cli
    from dashboard.server import app as module

    create_app = module.create_app

    def with_probe(opening=None):
        app = create_app(opening)
        app.layout.children += [dcc.Store(id="probe"), dcc.Store(id="echo")]
        app.callback(Output("echo", "data"), Input("probe", "data"), prevent_initial_call=True)(lambda value: value)
        for source in ("echo", "analysis-result"):
            app.clientside_callback("() => { window.echoed?.() }", Input(source, "data"), prevent_initial_call=True)
        return app

    module.create_app = with_probe
    sys.exit(cli.main())

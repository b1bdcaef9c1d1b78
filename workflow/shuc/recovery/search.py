def recover(run, bundle, point):
    return bundle.gap() <= run.settings.tolerance

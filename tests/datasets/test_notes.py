import xarray as xr

from gpdlib.datasets.notes import inherited, later_warnings, noted, notes_in


def classes(**notes):
    return xr.Dataset({"note": ("kinematics", list(notes.values()))}, {"kinematics": list(notes)})


def test_a_line_is_added_to_each_class_once():
    data = noted(classes(a="one", b=""), ["one [from elsewhere]", "two"])
    assert data["note"].values.tolist() == ["one\ntwo", "one [from elsewhere]\ntwo"]


def test_what_is_made_from_several_classes_says_where_a_line_comes_from():
    data = classes(a="all\nwarning: NaN here\nE: NaN, it needs A5", b="all\nonly b")
    assert inherited(data) == ["all", "warning: NaN here [from a]", "only b [from b]"]


def test_every_warning_reaches_the_end_once_under_the_file_in_which_it_arose():
    first = classes(a="warning: raw", b="")
    renormalized = noted(first, ["warning: of Z", "warning: checked", "an assumption"])
    moments = classes(a="warning: chi2 = 9.5/2\nwarning: of Z", b="warning: chi2 = 12/2")
    fits = noted(xr.Dataset(), [*inherited(moments, renormalized), "warning: H: poor", "warning: E: poor"])
    checks = xr.Dataset({name: ("finding", ["checked"]) for name in ("check", "status", "message")})
    results = {"t_dependence": fits, "anything": noted(xr.Dataset(), notes_in(fits)), "checks": checks}
    assert later_warnings(results | {"moments": moments, "renormalized": renormalized, "amplitudes": first}) == [
        "renormalized.nc: of Z (all classes)",
        "moments.nc: chi2 = 9.5/2 (a; 1 more of this kind)",
        "t_dependence.nc: H: poor (likewise E)",
    ]


def test_one_warning_stands_for_all_definitions():
    data = classes(a="warning: E, lorentz_invariant: poor, 9/2\nwarning: E, gamma0_symmetric: poor, 7/2", b="")
    assert later_warnings({"light_cone": data}) == [
        "light_cone.nc: E, lorentz_invariant: poor, 9/2 (a; 1 more of this kind)"
    ]

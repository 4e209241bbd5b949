from dataclasses import replace


def test_road_numbers_and_link_flags_change_the_key_but_not_that_of_saved_plans(helsinki):
    network = helsinki.study.network
    others = [
        replace(network, line_ref=["A1", *network.line_ref[1:]]),
        replace(network, line_is_link=~network.line_is_link),
    ]
    assert len({each.key for each in (network, *others)}) == 3
    assert {each.saved_key for each in others} == {network.saved_key}

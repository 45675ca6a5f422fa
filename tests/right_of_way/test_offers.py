"""When a standing driver is taken to have declined the way that was given."""

from flexlane.right_of_way.offers import Offers

FOE = object()


def declined_at(looks=100, asks=lambda look: True, moves=(), crossed=()):
    offers = Offers()
    for look in range(1, looks):
        offers.see(look, [] if look in moves else ["car"], {FOE: look} if look in crossed else {})
        if asks(look) and offers.is_declined("car", [FOE]):
            return look
    return None


def test_a_driver_declines_by_standing_for_eight_seconds():
    assert declined_at() == 28


def test_the_time_starts_again_when_the_driver_moves_or_its_way_is_crossed():
    assert declined_at(moves=[20]) == declined_at(crossed=[20]) == 47
    assert declined_at(crossed=range(0, 100, 20)) is None


def test_time_at_a_red_does_not_count():
    assert declined_at(asks=lambda look: look < 10 or look >= 50) == 77

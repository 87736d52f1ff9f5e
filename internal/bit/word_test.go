package bit

import "testing"

func TestMin8(t *testing.T) {
	for limit := range uint8(129) {
		for value := range 128 + uint64(limit) {
			const alternate = 0x00ff00ff00ff00ff // the bytes between must stay 0
			want := min(value, uint64(limit)) * Ones8
			if Min8(value*Ones8, limit) != want || Min8(value*Ones8&alternate, limit) != want&alternate {
				t.Fatalf("wrong for %d and a limit of %d", value, limit)
			}
		}
	}
}

func TestLanesKeepTheirOrderAndSigns(t *testing.T) {
	lanes := [4]int16{-1, 2, -3, 4}
	word := Load16(&lanes)
	var back [4]int16
	Store16(&back, word)
	if word != 0x0004_fffd_0002_ffff || back != lanes {
		t.Errorf("%v loads as %#x, and comes back as %v", lanes, word, back)
	}
}

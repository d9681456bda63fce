package fsoe

import "testing"

func TestCheckValue(t *testing.T) {
	if got := CRC(0).finish([]byte("123456789")); got != 0xFADB {
		t.Errorf("got 0x%04X, want 0xFADB", got)
	}
}

package forest

import (
	"slices"
	"testing"
)

func TestOrder(t *testing.T) {
	for _, c := range []struct{ parents, want []int32 }{
		{[]int32{-1, 0, 0}, []int32{0, 1, 2}},
		{[]int32{2, -1, 3, -1}, []int32{3, 2, 0, 1}},
		{[]int32{1, 0}, nil},
		{[]int32{0}, nil},
		{[]int32{1}, nil},
		{[]int32{-2}, nil},
	} {
		if got, ok := Order(c.parents); !slices.Equal(got, c.want) || ok != (c.want != nil) {
			t.Errorf("Order(%v) = %v, %t; want %v", c.parents, got, ok, c.want)
		}
	}
}

package spill

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestMergeIsAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var want []Item
	var files []Runs
	for i, n := range []int{5, 0, RunItems + 3000, 1, 70_000} {
		file, err := Temp(t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		s, base := NewSorter(file), uint32(len(want))
		for j := range n {
			key := rng.Uint64N(1<<18) << (10 * i)
			s.Add(Item{key, uint32(j)})
			want = append(want, Item{key, base + uint32(j)})
		}
		count, err := s.Finish()
		if err != nil || count != int64(n) {
			t.Fatal(count, err)
		}
		files = append(files, Runs{file, count, base})
	}
	var got []Item
	if err := Merge(files, func(batch []Item) error { got = append(got, batch...); return nil }); err != nil {
		t.Fatal(err)
	}
	slices.SortFunc(want, func(a, b Item) int { return cmp.Or(cmp.Compare(a.Key, b.Key), cmp.Compare(a.Value, b.Value)) })
	if !slices.Equal(got, want) {
		t.Error("the items are out of order")
	}
	files[0].Items++
	if err := Merge(files, func([]Item) error { return nil }); !errors.Is(err, ErrDamaged) {
		t.Errorf("a cut file: %v", err)
	}
}

func TestTempLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	f, err := Temp(dir)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 2)
	if _, err := f.Write([]byte("abc")); err != nil || ReadFull(f, got, 1) != nil || string(got) != "bc" || f.Close() != nil {
		t.Errorf("read %q: %v", got, err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%s is left", left[0].Name())
	}
	if _, err := Temp(dir + "/absent"); err == nil || !strings.Contains(err.Error(), dir+"/absent") {
		t.Errorf("an absent folder: %v", err)
	}
}

func TestAfford(t *testing.T) {
	if _, short := errors.AsType[*SpaceError](Afford(t.TempDir(), 1<<62)); !short || Afford(t.TempDir(), 1) != nil {
		t.Error("4 EiB are free, or one byte is not")
	}
}

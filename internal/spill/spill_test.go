package spill

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

func TestMergeIsAStableSort(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	var given []Item
	var files []Runs
	for i, n := range []int{5, 0, RunItems + 3000, 1, 70_000} {
		file, err := Temp(t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		s, base := NewSorter(file, 1+i), uint32(len(given))
		for j := range n {
			key := rng.Uint64N(1<<18) << (10 * i)
			s.Add(Item{key, uint32(j)})
			given = append(given, Item{key, base + uint32(j)})
		}
		count, err := s.Finish()
		if err != nil || count != int64(n) {
			t.Fatal(count, err)
		}
		files = append(files, Runs{file, count, base})
	}
	got := make([]Item, 0, len(given))
	low := Keys{0, 1 << 36}
	for _, keys := range []Keys{low.Share(0, 3), low.Share(1, 3), low.Share(2, 3), {low.To, AllKeys.To}} {
		if err := Merge(files, keys, func(batch []Item) error { got = append(got, batch...); return nil }); err != nil {
			t.Fatal(err)
		}
	}
	if len(got) != len(given) {
		t.Fatalf("%d items came back, of %d", len(got), len(given))
	}
	// An item's value is its index in given. So if each follows the last, each comes once.
	for i, item := range got {
		if int(item.Value) >= len(given) || given[item.Value] != item {
			t.Fatalf("item %d, %v, was never given", i, item)
		}
		if i > 0 && cmp.Or(cmp.Compare(got[i-1].Key, item.Key), cmp.Compare(got[i-1].Value, item.Value)) >= 0 {
			t.Fatalf("item %d is out of order", i)
		}
	}
	files[0].Items++
	if err := Merge(files, AllKeys, func([]Item) error { return nil }); !errors.Is(err, ErrDamaged) {
		t.Errorf("a cut file: %v", err)
	}
}

func TestTempLeavesNothing(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	f, err := Temp(dir)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 2)
	_, writeErr := f.Write([]byte("abc"))
	if err := errors.Join(writeErr, ReadFull(f, got, 1), f.Close()); err != nil || string(got) != "bc" {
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
	t.Parallel()
	if _, short := errors.AsType[*SpaceError](Afford(t.TempDir(), 1<<62)); !short || Afford(t.TempDir(), 1) != nil {
		t.Error("4 EiB are free, or one byte is not")
	}
}

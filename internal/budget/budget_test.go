package budget

import "testing"

func TestPlansFit(t *testing.T) {
	for level := 1; level <= 9; level++ {
		for _, long := range []bool{false, true} {
			free := Request{Level: level, Threads: 16, Long: long}.Plan()
			for memory := int64(200 << 20); memory < 64<<30; memory += memory / 3 {
				one := Request{Level: level, Threads: 1, Memory: memory, Long: long}.Plan()
				many := Request{Level: level, Threads: 16, Memory: memory, Long: long}.Plan()
				if max(one.Need, many.Need) > memory || one.Shrunk != (one.Window < free.Window) {
					t.Fatalf("level %d in %d MiB: %+v and %+v", level, memory>>20, one, many)
				}
				many.Threads, many.AtOnce, many.Ahead, many.Need = 1, 1, false, one.Need
				if many != one {
					t.Fatalf("level %d in %d MiB: the threads change the plan: %+v and %+v", level, memory>>20, one, many)
				}
			}
			ample := Request{Level: level, Threads: 16, Memory: 64 << 30, Long: long}.Plan()
			if ample.Window != free.Window || ample.Dense != free.Dense || ample.Records != free.Records || ample.Threads != 16 {
				t.Errorf("level %d: an ample limit gives %+v, and none %+v", level, ample, free)
			}
		}
	}
}

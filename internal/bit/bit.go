// Package bit turns a condition into a number, which the compiler does without a branch.
package bit

// Of returns 1 for true and 0 for false.
func Of[T int | int32 | uint8 | uint32 | uint64](b bool) T {
	if b {
		return 1
	}
	return 0
}

package editscript

import "github.com/protzip/protzip/internal/segment"

// Cost is nothing of its own: a block's allowance for each record covers its links.
var Cost = segment.Cost{}

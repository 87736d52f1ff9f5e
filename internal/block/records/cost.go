package records

import "github.com/protzip/protzip/internal/segment"

// LayoutCost is that of the wrapping, the lengths and the case. It is nothing of its
// own: a block's allowance for each record covers them.
var LayoutCost = segment.Cost{}

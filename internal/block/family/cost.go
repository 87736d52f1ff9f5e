package family

import "github.com/protzip/protzip/internal/segment"

// LayoutCost is that of the layout, and of the notes' choice of patterns. It is nothing
// of its own: the allowances for each family and each line cover them.
var LayoutCost = segment.Cost{}

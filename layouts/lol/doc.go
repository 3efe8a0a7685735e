// Package lol is the leaf-optimized node layout, the smallest: up to 256 entries,
// about one byte for each discriminating bit, and one record for a whole dense
// region. It follows section 5.2.4 of Binna et al., "Height Optimized Tries"
// (ACM TODS, 2022).
//
// A node is that of [github.com/hotpack-go/hotpack/layouts/vil], which describes
// the fields:
//
//	0        3 or 5                  end       Shape.Slots        Shape.Size
//	+--------+-----------------------+---------+------------------+
//	| header | records               | padding | 4 bytes an entry |
//	+--------+-----------------------+---------+------------------+
//
//	header    | entries-1 : 8 | end : 11 | height : 5 | height : 16, if the 5 are 0 |
//	records   | left side's records | right side's records | root's record |
//	record    | tag | gap | slack | split |
//
// The one difference is in dense regions: subtrees of 2^k entries, four or more,
// that k consecutive bits tell apart, as in a run of integers. Such a region
// keeps only the record of its root, with a split of 2^k-1, which no other
// subtree of its size can have. A search takes those k bits of the key as the
// index of the entry.
//
//	entry   0   1   2   3   4   5   6   7
//	bit       7   6   7   5   7   6   7      =>   | tag | gap to 5 | 0 | 7 |
//
// No function reads a slot or a byte past the node, so others may write those
// at the same time.
package lol

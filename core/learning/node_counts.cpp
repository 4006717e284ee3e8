#include "covey/core/learning/node_counts.h"

#include <bit>
#include <iterator>
#include <utility>

namespace covey {

void NodeCounts::add(std::uint64_t key, double amount, std::size_t most) {
  constexpr std::size_t kFewestSlots = 64;
  if (size_ < most && 2 * (size_ + 1) > slots_.size()) {
    rehash(std::max(std::min(4 * slots_.size(), std::bit_ceil(2 * most)), kFewestSlots));
  }
  if (Node& node = slots_[slot_of(key)]; node.count >= 0) {
    node.count += amount;
  } else if (size_ < most) {
    node = {key, amount};
    ++size_;
  }
}

void NodeCounts::zero(std::uint64_t key) {
  if (count_of(key) > 0) {
    slots_[slot_of(key)].count = 0;
  }
}

// In place, since new memory is slow to come by. From a free slot on, no node can move past others.
void NodeCounts::thin(double least, double divisor) {
  const std::size_t start =
      std::ranges::find_if(slots_, [](const Node& node) { return node.count < 0; }) -
      slots_.begin();
  // Whether a node was dropped since the last free slot, so that later ones may move back.
  bool follows_a_gap = false;
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    Node& node = slots_[(start + k) & (slots_.size() - 1)];
    const bool is_taken = node.count >= 0;
    const bool is_dropped = is_taken && node.count < least;
    follows_a_gap = is_taken && (follows_a_gap || is_dropped);
    node.count /= is_taken ? divisor : 1;
    if (follows_a_gap) {
      const Node moved = std::exchange(node, {});
      size_ -= is_dropped ? 1 : 0;
      if (!is_dropped) {
        slots_[slot_of(moved.key)] = moved;
      }
    }
  }
  if (32 * (size_ + 2) < slots_.size()) {
    rehash(slots_.size() / 2);
  }
}

std::vector<NodeCounts::Node> NodeCounts::sorted() const {
  std::vector<Node> nodes;
  nodes.reserve(size_);
  std::ranges::copy_if(slots_, std::back_inserter(nodes),
                       [](const Node& node) { return node.count >= 0; });
  std::ranges::sort(nodes, {}, &Node::key);
  return nodes;
}

void NodeCounts::rehash(std::size_t slots) {
  for (const Node& node : std::exchange(slots_, std::vector<Node>(slots))) {
    if (node.count >= 0) {
      slots_[slot_of(node.key)] = node;
    }
  }
}

}  // namespace covey

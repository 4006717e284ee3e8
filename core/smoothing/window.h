#pragma once

#include <cstdint>
#include <vector>

#include "covey/core/filtering/label_map.h"
#include "covey/core/smoothing/history.h"

namespace covey {

/// A place in a History's blocks, or among its anchors.
struct Node {
  /// In place of an index, for a link that leads nowhere.
  static constexpr std::uint32_t kNone = -1;
  static constexpr std::uint32_t kEnded = -2;

  friend bool operator==(Node, Node) = default;
  [[nodiscard]] bool exists() const { return index < kEnded; }

  std::uint32_t block = 0;
  std::uint32_t index = kNone;
};

/// A History, with the nodes of each track linked to a chain. It refers to the history, and the
/// links follow from that alone. Scans count from the oldest, and the anchors' is -1.
class Window {
 public:
  struct Link {
    Node previous;
    Node next;
    /// From here to the scan `until`.
    double survival;
    /// From `previous` to here.
    double seconds;
    /// As smooth_existences() has left it.
    double existence;
    // Running numbers of its own scan, and of the one that holds `next` or ended the track:
    std::uint32_t scan;
    std::uint32_t until;
  };

  explicit Window(History& history);

  /// Returns the block that holds its tracks.
  const TrackPosteriors& push(Stage stage);
  /// Removes the oldest scans. Unless it `keeps_anchors`, the next scan must be complete.
  void drop(std::size_t count, bool keeps_anchors);

  /// Gives each node of the first `horizon` scans its existence, given those scans.
  void smooth_existences(int horizon, const Executor& executor);

  [[nodiscard]] const std::deque<PastScan>& scans() const { return history_.scans; }
  [[nodiscard]] std::size_t complete_scans() const { return complete_scans_; }
  [[nodiscard]] std::size_t anchors() const { return history_.anchors.tracks.size(); }
  [[nodiscard]] Node anchor(std::size_t i) const {
    return {history_.first_block - 1, static_cast<std::uint32_t>(i)};
  }

  /// The block that holds it, at `node.index`.
  [[nodiscard]] const TrackPosteriors& block_of(Node node) const { return *view_of(node).tracks; }
  [[nodiscard]] const Link& link(Node node) const { return view_of(node).links[node.index]; }
  [[nodiscard]] int scan_of(const Link& link) const {
    return static_cast<int>(link.scan - first_scan_);
  }
  [[nodiscard]] int scan_of(Node node) const { return scan_of(link(node)); }
  /// The scan that holds its next node or ended its track, or else `horizon`.
  [[nodiscard]] int until(Node node, int horizon) const { return until(link(node), horizon); }
  /// Within the first `horizon` scans.
  [[nodiscard]] Node next(Node node, int horizon) const {
    return until(node, horizon) < horizon ? link(node).next : Node{};
  }

  [[nodiscard]] Time time_of(Node node) const;
  /// From a node to a scan that is not before it.
  [[nodiscard]] double survival(Node node, int scan) const;

 private:
  struct View {
    const TrackPosteriors* tracks = nullptr;
    Buffer<Link> links;
  };

  [[nodiscard]] const View& view_of(Node node) const {
    return views_[node.block - history_.first_block + 1];
  }
  Link& writable_link(Node node) {
    return views_[node.block - history_.first_block + 1].links[node.index];
  }
  [[nodiscard]] int until(const Link& link, int horizon) const {
    return link.next.index == Node::kNone
               ? horizon
               : std::min(static_cast<int>(link.until - first_scan_), horizon);
  }

  void link_scan(int scan);
  void link_complete(const PastScan& past, int scan);
  /// `to` is a node of `scan`, or says that `scan` has ended the track.
  void join(Node from, Node to, int scan, const Transition& transition);
  [[nodiscard]] Transition transition(Node node, int scan) const;
  /// The nodes before scan `count` whose tracks reach it, by ascending label.
  [[nodiscard]] std::vector<Node> last_nodes_before(int count) const;
  void link_anchors(const std::vector<Link>& links);

  History& history_;
  /// Of the anchors, and then of each block.
  std::vector<View> views_;
  /// Of each track that has not ended.
  LabelMap<Node> newest_;
  std::uint32_t first_scan_ = 0;
  std::size_t complete_scans_ = 0;
};

}  // namespace covey

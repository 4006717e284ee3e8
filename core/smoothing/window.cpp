#include "covey/core/smoothing/window.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "covey/core/limits.h"

namespace covey {

namespace {

/// The probability that a track existed, given that it does not after a step of that `survival`.
double existence_if_gone(double filtered, double survival) {
  const double dies = filtered * (1 - survival);
  // The brackets matter: a short step's `dies` would be lost beside 1.
  return dies > 0 ? dies / (dies + (1 - filtered)) : 0;
}

}  // namespace

Window::Window(History& history) : history_(history), views_(1) {
  views_.front().tracks = &history.anchors.tracks;
  link_anchors(std::vector<Link>(anchors()));
  for (int scan = 0; scan < std::ssize(history.scans); ++scan) {
    link_scan(scan);
  }
}

const TrackPosteriors& Window::push(Stage stage) {
  history_.append(std::move(stage));
  link_scan(static_cast<int>(scans().size()) - 1);
  return history_.blocks.back();
}

void Window::link_scan(int scan) {
  const PastScan& past = scans()[scan];
  const std::uint32_t place = past.block - history_.first_block;
  if (place + 1 == views_.size()) {
    // The first block can start with nodes whose scans have left.
    views_.push_back(
        {&history_.blocks[place], Buffer<Link>(past.begin, Link{.scan = first_scan_ - 1})});
  }
  View& view = views_.back();
  view.links.resize(past.end);
  std::fill(view.links.begin() + past.begin, view.links.end(), Link{.scan = first_scan_ + scan});
  if (past.complete) {
    ++complete_scans_;
    link_complete(past, scan);
    return;
  }
  for (std::uint32_t i = past.begin; i < past.end; ++i) {
    const Node node{past.block, i};
    if (const Node before = std::exchange(newest_[view.tracks->labels[i]], node); before.exists()) {
      join(before, node, scan, transition(before, scan));
    }
  }
  for (const TrackLabel label : past.ended) {
    if (const Node* last = newest_.find(label); last != nullptr && scan_of(*last) < scan) {
      join(*last, {.index = Node::kEnded}, scan, transition(*last, scan));
      newest_.erase(label);
    }
  }
}

void Window::link_complete(const PastScan& past, int scan) {
  const std::span labels =
      std::span(views_.back().tracks->labels).subspan(past.begin, past.end - past.begin);
  const bool follows_complete = scan > 0 && scans()[scan - 1].complete;
  LabelCursor cursor(labels);
  std::vector<LabelMap<Node>::Entry>& entries = newest_.entries();
  for (const auto& [label, before, erased] : entries) {
    const Node next =
        cursor.reaches(label)
            ? Node{past.block, static_cast<std::uint32_t>(past.begin + cursor.index())}
            : Node{.index = Node::kEnded};
    join(before, next, scan, follows_complete ? past.transition : transition(before, scan));
  }
  entries.resize(labels.size());
  for (std::uint32_t i = 0; i < labels.size(); ++i) {
    entries[i] = {labels[i], {past.block, past.begin + i}};
  }
}

void Window::join(Node from, Node to, int scan, const Transition& transition) {
  Link& link = writable_link(from);
  link.next = to;
  link.until = first_scan_ + scan;
  link.survival = transition.survival;
  if (to.exists() && link.scan != first_scan_ - 1) {
    Link& later = views_.back().links[to.index];
    later.previous = from;
    later.seconds = transition.dt;
  }
}

void Window::smooth_existences(int horizon, const Executor& executor) {
  const PastScan& last = scans()[horizon - 1];
  const std::size_t last_view = last.block - history_.first_block + 1;
  for (std::size_t v = last_view; v > 0; --v) {
    View& view = views_[v];
    const auto smooth = [&](Range range) {
      for (std::size_t i = range.end; i-- > range.begin;) {
        Link& own = view.links[i];
        if (until(own, horizon) == horizon) {
          own.existence = view.tracks->existences[i];
        } else {
          const double later = own.next.exists() ? link(own.next).existence : 0;
          own.existence =
              later + (1 - later) * existence_if_gone(view.tracks->existences[i], own.survival);
        }
      }
    };
    const Range nodes{v == 1 ? scans().front().begin : 0,
                      v == last_view ? last.end : view.links.size()};
    if (nodes.begin == 0 && nodes.end > 0 && view.links.front().scan == view.links.back().scan) {
      for_each_block(executor, nodes.end, 8 * kLightBlock, smooth);
    } else {
      smooth(nodes);
    }
  }
}

std::vector<Node> Window::last_nodes_before(int count) const {
  std::vector<Node> nodes;
  const auto consider = [&](Node node) {
    if (until(node, count) == count) {
      nodes.push_back(node);
    }
  };
  for (std::size_t i = 0; i < anchors(); ++i) {
    consider(anchor(i));
  }
  for (int scan = 0; scan < count; ++scan) {
    const PastScan& past = scans()[scan];
    for (std::uint32_t i = past.begin; i < past.end; ++i) {
      consider({past.block, i});
    }
  }
  std::ranges::sort(nodes, {}, [&](Node node) { return block_of(node).labels[node.index]; });
  return nodes;
}

void Window::drop(std::size_t count, bool keeps_anchors) {
  Anchors anchors;
  std::vector<Link> links;
  const std::vector<Node> last =
      keeps_anchors ? last_nodes_before(static_cast<int>(count)) : std::vector<Node>();
  TrackPosteriors& tracks = anchors.tracks;
  if (!last.empty()) {
    tracks.states = GaussianSet(block_of(last.front()).states.state_size(), last.size());
  }
  for (const Node node : last) {
    const TrackPosteriors& block = block_of(node);
    tracks.states.set(tracks.size(), block.moments_of(node.index));
    tracks.labels.push_back(block.labels[node.index]);
    tracks.existences.push_back(block.existences[node.index]);
    anchors.times.push_back(time_of(node));
    anchors.hazards.push_back(scan_of(node) < 0 ? history_.anchors.hazards[node.index]
                                                : scans()[scan_of(node)].hazard);
    links.push_back(link(node));
  }

  std::deque<PastScan>& all = history_.scans;
  const auto dropped = all.begin() + static_cast<std::ptrdiff_t>(count);
  complete_scans_ -=
      std::count_if(all.begin(), dropped, [](const PastScan& past) { return past.complete; });
  all.erase(all.begin(), dropped);
  first_scan_ += count;
  const std::ptrdiff_t blocks =
      all.empty() ? std::ssize(history_.blocks) : all.front().block - history_.first_block;
  history_.blocks.erase(history_.blocks.begin(), history_.blocks.begin() + blocks);
  views_.erase(views_.begin() + 1, views_.begin() + 1 + blocks);
  history_.first_block += blocks;
  history_.anchors = std::move(anchors);
  if (all.empty()) {
    newest_ = {};
  }
  link_anchors(links);
}

void Window::link_anchors(const std::vector<Link>& links) {
  views_.front().links.assign(links.begin(), links.end());
  for (std::size_t i = 0; i < links.size(); ++i) {
    views_.front().links[i].scan = first_scan_ - 1;
    if (links[i].next.exists()) {
      writable_link(links[i].next).previous = {};
    } else if (links[i].next.index == Node::kNone) {
      newest_[history_.anchors.tracks.labels[i]] = anchor(i);
    }
  }
}

Time Window::time_of(Node node) const {
  const int scan = scan_of(node);
  return scan < 0 ? history_.anchors.times[node.index] : scans()[scan].time;
}

double Window::survival(Node node, int scan) const {
  const int from = scan_of(node);
  if (const Link& own = link(node);
      from >= 0 && own.next.index != Node::kNone && own.until == first_scan_ + scan) {
    return own.survival;
  }
  if (from < 0) {
    return std::min(std::exp(history_.anchors.hazards[node.index] - scans()[scan].hazard), 1.0);
  }
  return scan == from + 1 ? scans()[scan].transition.survival
                          : std::min(std::exp(scans()[from].hazard - scans()[scan].hazard), 1.0);
}

Transition Window::transition(Node node, int scan) const {
  const PastScan& later = scans()[scan];
  if (scan > 0 && scan == scan_of(node) + 1) {
    return later.transition;
  }
  return {std::clamp(seconds_between(time_of(node), later.time), 0.0, limits::kLongestGap),
          survival(node, scan)};
}

}  // namespace covey

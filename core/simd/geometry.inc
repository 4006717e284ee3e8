// Turns, and conversions between Cartesian and polar offsets.

/// atan2(across, along), and 0 at the origin.
HWY_INLINE Floats angle_of(Floats across, Floats along) {
  const Floats a = hn::Abs(across);
  const Floats b = hn::Abs(along);
  Floats angle = hn::Atan(kFloats, hn::Min(a, b) / hn::Max(hn::Max(a, b), all(1e-30F)));
  angle = hn::IfThenElse(a > b, all(kHalfTurn / 2) - angle, angle);
  angle = hn::IfThenElse(along < all(0), all(kHalfTurn) - angle, angle);
  return hn::CopySignToAbs(angle, across);
}

// A target moves along the chord of its arc, whose direction is turned by half the arc's angle.
void turn(const Turn& step, Column x, Column y, Column vx, Column vy, ConstColumn rate) {
  const Turn s = step;
  for (std::size_t i = 0; i < x.size(); i += lanes()) {
    const Floats half = (load(rate, i) + all(s.rate)) * all(s.dt / 2);
    const Floats wrapped = hn::Clamp(wrap(half), all(-4), all(4));
    const Floats sine = hn::Sin(kFloats, wrapped);
    const Floats cosine = hn::Cos(kFloats, wrapped);
    const Floats chord =
        all(s.dt) * hn::IfThenElse(hn::Abs(half) < all(1e-4F), all(1), sine / half);
    const Floats east = load(vx, i) + all(s.vx);
    const Floats north = load(vy, i) + all(s.vy);
    const Floats chord_east = cosine * east - sine * north;
    const Floats chord_north = sine * east + cosine * north;
    store(load(x, i) + hn::MulSub(chord, chord_east, all(s.dx)), x, i);
    store(load(y, i) + hn::MulSub(chord, chord_north, all(s.dy)), y, i);
    store(cosine * chord_east - sine * chord_north - all(s.next_vx), vx, i);
    store(sine * chord_east + cosine * chord_north - all(s.next_vy), vy, i);
  }
}

void to_polar(LineOfSight line, ConstColumn x, ConstColumn y, Column range, Column bearing) {
  const Floats base = all(line.range);
  for (std::size_t i = 0; i < x.size(); i += lanes()) {
    const Floats along = load(x, i) * all(line.east) + load(y, i) * all(line.north);
    const Floats across = load(x, i) * all(line.north) - load(y, i) * all(line.east);
    const Floats ahead = base + along;
    const Floats distance = hn::Sqrt(ahead * ahead + across * across);
    // distance - base, as a quotient in which nothing cancels.
    const Floats growth = along * (base + ahead) + across * across;
    store(growth / hn::Max(distance + base, all(1e-30F)), range, i);
    store(angle_of(across, ahead), bearing, i);
  }
}

void from_polar(LineOfSight line, ConstColumn range, ConstColumn bearing, Column x, Column y,
                Column area) {
  for (std::size_t i = 0; i < x.size(); i += lanes()) {
    const Floats half = wrap(load(bearing, i)) * all(0.5F);
    const Floats sine = hn::Sin(kFloats, half);
    const Floats distance = all(line.range) + load(range, i);
    const Floats chord = all(2) * distance * sine;
    const Floats along = load(range, i) - chord * sine;
    const Floats across = chord * hn::Cos(kFloats, half);
    store(along * all(line.east) + across * all(line.north), x, i);
    store(along * all(line.north) - across * all(line.east), y, i);
    store(hn::Abs(distance), area, i);
  }
}

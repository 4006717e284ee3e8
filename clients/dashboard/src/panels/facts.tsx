export type Fact = [label: string, value: string | undefined, tone?: "warn" | "bad"];

/** Leaves out those without a value. */
export function Facts({ facts }: { facts: Fact[] }) {
  return (
    <dl>
      {facts
        .filter(([, value]) => value !== undefined)
        .map(([label, value, tone]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd class={tone}>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

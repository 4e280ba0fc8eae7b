// The targets and options that the library knows, and how to say them.

export const vocabulary = await (await fetch("static/vocabulary.json")).json();

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** What a target does, with its k filled in if that is known. */
export function aim(target, k) {
  const text = capitalised(vocabulary.targets[target]);
  if (!k) return text;
  return text
    .replace("k - 1", k - 1)
    .replace(/ k$/, ` ${k}`)
    .replace(" 1 failures", " 1 failure")
    .replace(" that survives 0 failures", "");
}

// Calls to the server. Their addresses are relative, so each has the page's token.

export class Refusal extends Error {
  /** @param {{error: string, news?: string, stale?: boolean}} answer */
  constructor(answer) {
    super(answer.error);
    this.news = answer.news;
    this.stale = answer.stale;
  }
}

export class Offline extends Error {}

const KEPT_ALIVE = 30_000; // characters; a browser finishes such a request after a reload too

/** @param {string} name @param {object} [request] @returns {Promise<any>} */
export async function call(name, request = {}) {
  const body = JSON.stringify(request);
  const options = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body,
    keepalive: name === "change" && body.length < KEPT_ALIVE,
  };
  let response;
  let answer;
  try {
    response = await fetch(`api/${name}`, options);
    answer = await response.json();
  } catch {
    throw new Offline();
  }
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

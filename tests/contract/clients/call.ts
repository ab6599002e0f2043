// Sends each call of the standard input through the generated client, and writes what went out and what came back.
import * as generated from "./index";

declare const process: { argv: string[] };
declare function require(name: string): { readFileSync(file: number, encoding: string): string };

const exported: Record<string, any> = generated;
const lowered = (name: string) => name[0].toLowerCase() + name.slice(1);

async function send(call: { method: string; request: string; response: string; body: unknown }) {
  let sent: unknown, received: unknown;
  const configuration = new generated.Configuration({
    basePath: process.argv[2],
    fetchApi: async (url, init) => {
      sent = JSON.parse(init?.body as string);
      const response = await fetch(url, init);
      received = await response.clone().json();
      return response;
    },
  });
  const method = lowered(call.method);
  const Api = Object.values(exported).find((each) => each.prototype?.[method]);
  const request = exported[`${call.request}FromJSON`](call.body);
  try {
    const result = await new Api(configuration)[method]({ [lowered(call.request)]: request });
    return { sent, received, result: exported[`${call.response}ToJSON`](result) };
  } catch (error) {
    return { sent, error: error instanceof generated.ResponseError ? await error.response.text() : `${error}` };
  }
}

async function main() {
  for (const call of JSON.parse(require("fs").readFileSync(0, "utf8"))) {
    console.log(JSON.stringify(await send(call)));
  }
}

main();

// Just enough of the zip format (PKWARE's APPNOTE, section 4.3). Files are a Map from paths to bytes.

const [FILE, ENTRY, END] = [0x04034b50, 0x02014b50, 0x06054b50];
const [STORED, DEFLATED] = [0, 8];
const UTF8_NAMES = 0x800;

function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

const two = (number) => [number & 255, (number >>> 8) & 255];
const four = (number) => [...two(number), ...two(number >>> 16)];

export function zip(files) {
  const now = new Date();
  const time = (now.getHours() << 11) | (now.getMinutes() << 5);
  const date = ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate();
  const body = [];
  const directory = [];
  let offset = 0;
  for (const [path, bytes] of files) {
    const name = new TextEncoder().encode(path);
    const facts = [
      ...[20, UTF8_NAMES, STORED, time, date].flatMap(two),
      ...[crc32(bytes), bytes.length, bytes.length].flatMap(four),
      ...[name.length, 0].flatMap(two),
    ];
    const header = Uint8Array.from([...four(FILE), ...facts, ...name]);
    body.push(header, bytes);
    directory.push(...four(ENTRY), ...two(20), ...facts, ...Array(10).fill(0), ...four(offset), ...name);
    offset += header.length + bytes.length;
  }
  const counts = [0, 0, files.size, files.size].flatMap(two);
  const end = [...four(END), ...counts, ...four(directory.length), ...four(offset), ...two(0)];
  return new Blob([...body, Uint8Array.from(directory), Uint8Array.from(end)], { type: "application/zip" });
}

async function inflate(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Return the files in a zip file's bytes, or throw if any of it is damaged. */
export async function unzip(bytes) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const short = (place) => view.getUint16(place, true);
  const long = (place) => view.getUint32(place, true);
  let end = bytes.length - 22;
  while (long(end) !== END) end--;
  const files = new Map();
  let entry = long(end + 16);
  for (let left = short(end + 10); left > 0; left--) {
    const path = new TextDecoder().decode(bytes.subarray(entry + 46, entry + 46 + short(entry + 28)));
    const header = long(entry + 42);
    const start = header + 30 + short(header + 26) + short(header + 28);
    const packed = bytes.subarray(start, start + long(entry + 20));
    const contents = short(entry + 10) === DEFLATED ? await inflate(packed) : packed;
    if (crc32(contents) !== long(entry + 16)) throw new Error(`${path} is damaged`);
    if (!path.endsWith("/")) files.set(path, contents);
    entry += 46 + short(entry + 28) + short(entry + 30) + short(entry + 32);
  }
  return files;
}

// What is measured on a recording's samples: how its channels add up, and how high it reaches.

const MOST_LAG = 80; // 5 ms, between two microphones
const MOST_PRODUCTS = 50_000; // in a sum that only needs to be near
const SAME_VOICE = 0.5; // a correlation
const EMPTY_BAND = 1e-6; // of the power

/**
 * The mean product of `a` and a later `b`, over so many samples spread through them.
 * @param {Float32Array} a
 * @param {Float32Array} b
 */
export function meanProduct(a, b, lag = 0, most = Infinity) {
  const stride = Math.ceil(a.length / most) || 1;
  let sum = 0;
  for (let i = Math.max(0, -lag); i < a.length - Math.max(0, lag); i += stride) sum += a[i] * b[i + lag];
  return (stride * sum) / a.length;
}

/**
 * The sum of the channels, with one voice aligned in time, inverted ones turned over, and copies counted once.
 * @param {Float32Array[]} channels
 */
export function downmix(channels) {
  if (channels.length === 1) return channels[0];
  const powers = channels.map((channel) => meanProduct(channel, channel));
  const loudest = Math.max(...powers);
  const leader = channels[powers.indexOf(loudest)] ?? channels[0];
  const sum = new Float32Array(leader.length);
  for (const [place, channel] of channels.entries()) {
    const lags = Array.from({ length: channel === leader ? 0 : 2 * MOST_LAG + 1 }, (_, i) => i - MOST_LAG);
    let [lag, product] = [0, SAME_VOICE * Math.sqrt(loudest * powers[place])];
    for (const tried of lags) {
      const found = meanProduct(leader, channel, tried, MOST_PRODUCTS);
      if (Math.abs(found) > Math.abs(product)) [lag, product] = [tried, found];
    }
    const sign = product < 0 ? -1 : 1;
    for (let i = Math.max(0, -lag); i < sum.length - Math.max(0, lag); i++) sum[i] += sign * channel[i + lag];
  }
  const gain = Math.min(powers.reduce((a, b) => a + b) / meanProduct(sum, sum) || 1, 1);
  return sum.map((sample) => gain * sample);
}

/**
 * Whether samples at 16 kHz have sound above the telephone's band. A browser does not say at what rate a file was.
 * @param {Int16Array} samples
 */
export function isWideband(samples) {
  // A high-pass filter at 5.2 kHz under a Blackman window, which stops what is below 4.1 kHz.
  const taps = Array.from({ length: 41 }, (_, i) => {
    const angle = Math.PI * (i - 20);
    const ideal = angle ? -Math.sin(0.65 * angle) / angle : 0.35;
    return ideal * (0.42 + 0.5 * Math.cos(angle / 21) + 0.08 * Math.cos((2 * angle) / 21));
  });
  const rounding = 0.1; // more than the power that 16 bits leave in that band
  let excess = 0;
  for (let at = 0; at + taps.length < samples.length; at += Math.ceil(samples.length / MOST_PRODUCTS)) {
    const high = taps.reduce((sum, tap, i) => sum + tap * samples[at + i], 0);
    excess += high ** 2 - EMPTY_BAND * samples[at] ** 2 - rounding;
  }
  return excess > 0;
}

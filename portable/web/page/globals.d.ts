/** worker.js and all that it imports, which build.py puts in. */
declare const WORKER_SOURCE: string;

export const REDIS_DATABASE_HINT = 'must be the number of a Redis database, such as "0"';

/** Empty stands for all of them. */
export const isRedisDatabase = (text: string) => /^(?:0|[1-9]\d{0,8})?$/.test(text);

-- An administrator may have made the schema for a role that cannot.
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'stoa') THEN
        CREATE SCHEMA stoa;
    END IF;
END $$;

CREATE TABLE stoa.entries (
    key bytea PRIMARY KEY,
    value bytea NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0.02);

-- Several times faster than the default, where the server was built with it.
DO $$ BEGIN
    ALTER TABLE stoa.entries ALTER value SET COMPRESSION lz4;
EXCEPTION WHEN feature_not_supported THEN
    NULL;
END $$;

CREATE TABLE stoa.log (
    number bigint PRIMARY KEY,
    -- Tells this entry from one that gets its number after a restore or a failover.
    stamp bigint NOT NULL DEFAULT extract(epoch FROM clock_timestamp()) * 1000000,
    entry bytea NOT NULL
);

CREATE TABLE stoa.state (
    is_only_row boolean PRIMARY KEY DEFAULT true CHECK (is_only_row),
    version integer NOT NULL DEFAULT 0,
    identity uuid NOT NULL DEFAULT gen_random_uuid(),
    trimmed bigint NOT NULL DEFAULT 0,
    head bigint NOT NULL DEFAULT 0
);
INSERT INTO stoa.state DEFAULT VALUES;

-- A batch, from its locks to its commit. It never waits for the client, so one that freezes holds nobody up.
CREATE PROCEDURE stoa.apply_batch(
    expected_keys bytea[], expected_values bytea[],
    put_keys bytea[], put_values bytea[], deleted_keys bytea[],
    log_entries bytea[],
    INOUT applied boolean
) LANGUAGE plpgsql AS $$
DECLARE
    stripe record;
    new_head bigint;
BEGIN
    -- A row lock cannot guard an absent key, so keys are locked by stripe. Taken in order, these cannot deadlock.
    FOR stripe IN
        SELECT hashtext(encode(key, 'hex')) & 31 AS number, bool_or(is_written) AS is_written
        FROM (
            SELECT unnest(expected_keys), false
            UNION ALL SELECT unnest(put_keys), true
            UNION ALL SELECT unnest(deleted_keys), true
        ) AS touched (key, is_written)
        GROUP BY 1 ORDER BY 1
    LOOP
        IF stripe.is_written THEN
            PERFORM pg_advisory_xact_lock(hashtext('stoa.entries'), stripe.number);
        ELSE
            PERFORM pg_advisory_xact_lock_shared(hashtext('stoa.entries'), stripe.number);
        END IF;
    END LOOP;

    applied := NOT EXISTS (
        SELECT FROM unnest(expected_keys, expected_values) AS expected (key, value)
        WHERE expected.value IS DISTINCT FROM (SELECT value FROM stoa.entries WHERE key = expected.key)
    );
    IF applied THEN
        DELETE FROM stoa.entries WHERE key = ANY (deleted_keys);
        INSERT INTO stoa.entries SELECT * FROM unnest(put_keys, put_values)
            ON CONFLICT (key) DO UPDATE SET value = excluded.value;
    END IF;
    IF applied AND cardinality(log_entries) > 0 THEN
        -- The row stays locked until the commit, so entries become visible in the order of their numbers.
        UPDATE stoa.state SET head = head + cardinality(log_entries) WHERE is_only_row RETURNING head INTO new_head;
        INSERT INTO stoa.log (number, entry)
            SELECT new_head - cardinality(log_entries) + place, entry
            FROM unnest(log_entries) WITH ORDINALITY AS added (entry, place);
        PERFORM pg_notify('stoa_log', new_head::text);
    END IF;
    COMMIT;
END $$;

-- The last entry that is trimmed stays for its stamp.
CREATE PROCEDURE stoa.trim_log(through bigint, INOUT is_done boolean) LANGUAGE plpgsql AS $$
DECLARE
    new_start bigint;
BEGIN
    UPDATE stoa.state SET trimmed = greatest(trimmed, least(through, head, trimmed + 5000)) WHERE is_only_row
        RETURNING trimmed, trimmed >= least(through, head) INTO new_start, is_done;
    DELETE FROM stoa.log WHERE number < new_start;
    COMMIT;
END $$;

-- A node looks at the version only when it starts. This stops one that is still running when a newer one has migrated.
CREATE FUNCTION stoa.refuse_older_node() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    -- Nodes of version 1 do not state theirs.
    theirs integer := coalesce(nullif(current_setting('stoa.version', true), ''), '1');
    ours integer := (SELECT version FROM stoa.state WHERE is_only_row);
BEGIN
    IF theirs < ours THEN
        RAISE 'storage has format version %, and this Stoa writes version %: install a newer Stoa', ours, theirs;
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER refuse_older_node BEFORE INSERT OR UPDATE OR DELETE ON stoa.entries
    FOR EACH STATEMENT EXECUTE FUNCTION stoa.refuse_older_node();

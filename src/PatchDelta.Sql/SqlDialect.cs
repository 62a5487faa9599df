using System.Collections.Concurrent;
using System.Data.Common;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Dialects.MySql;
using PatchDelta.Sql.Dialects.PostgreSql;
using PatchDelta.Sql.Dialects.Sqlite;
using PatchDelta.Sql.Dialects.SqlServer;

namespace PatchDelta.Sql;

/// <summary>The kind of database that SQL is generated for.</summary>
public sealed class SqlDialect
{
    private static readonly ConcurrentDictionary<Type, SqlDialect?> ByConnectionType = new();

    private SqlDialect(Dialect rules) => Rules = rules;

    /// <summary>SQLite, through Microsoft.Data.Sqlite or System.Data.SQLite.</summary>
    public static SqlDialect Sqlite { get; } = new(new SqliteDialect());

    /// <summary>PostgreSQL, through Npgsql.</summary>
    public static SqlDialect PostgreSql { get; } = new(new PostgreSqlDialect());

    /// <summary>MySQL and MariaDB, through MySqlConnector, or MySQL through MySql.Data.</summary>
    public static SqlDialect MySql { get; } = new(new MySqlDialect());

    /// <summary>SQL Server, through Microsoft.Data.SqlClient.</summary>
    public static SqlDialect SqlServer { get; } = new(new SqlServerDialect());

    internal Dialect Rules { get; }

    /// <summary>Returns the dialect's name.</summary>
    public override string ToString() => Rules.Name;

    /// <summary>
    /// The dialect whose driver has this type of connection or exception, or one that it derives from.
    /// </summary>
    internal static SqlDialect? OfDriverType(Type type) => ByConnectionType.GetOrAdd(type, Find);

    internal static Dialect Of(DbConnection connection, SqlDialect? named)
    {
        var dialect = named ?? OfDriverType(connection.GetType());
        return dialect?.Rules
            ?? throw new InvalidOperationException(
                $"PatchDelta cannot tell which kind of database {connection.GetType().Name} connects to. "
                    + "If it wraps the connection of a supported driver, set options.Dialect to SqlDialect.Sqlite, "
                    + "PostgreSql, MySql or SqlServer."
            );
    }

    private static SqlDialect? Find(Type type)
    {
        SqlDialect[] all = [Sqlite, PostgreSql, MySql, SqlServer];
        if (Array.Find(all, d => d.Rules.DriverNamespaces.Contains(type.Namespace)) is { } dialect)
        {
            return dialect;
        }

        return type.BaseType is { } parent ? OfDriverType(parent) : null;
    }
}

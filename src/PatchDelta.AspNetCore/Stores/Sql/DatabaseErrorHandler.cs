using Microsoft.Extensions.Logging;
using PatchDelta.AspNetCore.Diagnostics;
using PatchDelta.Sql.Dialects;
using PatchDelta.Sql.Execution;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>Logs the database errors that mean something to a client, and says what they mean.</summary>
internal sealed class DatabaseErrorHandler(StoreSettings settings)
{
    private readonly TableMap _map = settings.Runtime.Options.MapOf(settings.Entity.Shape.Type);

    private ILogger Logger => settings.Runtime.Logger;

    /// <summary>For an error from any connection, also one of the app's own. Null if it is not known.</summary>
    public StoreFailure? Explain(Exception exception) => Explain(exception, dialect: null);

    /// <inheritdoc cref="Explain(Exception)"/>
    public StoreFailure? Explain(Exception exception, Dialect? dialect) =>
        Classify(exception, dialect) is { } failure ? Explain(failure, written: []) : RefusalOf(exception);

    /// <summary>For an exception that the app has named with <c>RefuseOn</c>.</summary>
    public StoreFailure? RefusalOf(Exception exception) =>
        settings.Runtime.Options.Refusing.ProblemOf(exception) is { } problem
            ? StoreFailure.Invalid("", problem)
            : null;

    /// <summary>By the database's own codes, and those that the app has mapped for the entity.</summary>
    public DatabaseError? Classify(Exception exception, Dialect? dialect, TableMap? child = null) =>
        DatabaseError.Of(exception, dialect ?? settings.Runtime.Options.Dialect?.Rules, child ?? _map);

    /// <param name="failure">The error.</param>
    /// <param name="written">The changed columns of the row that it is about.</param>
    /// <param name="child">That row's mapping, if it is a child.</param>
    public StoreFailure Explain(DatabaseError failure, IReadOnlyList<ColumnWrite> written, TableMap? child = null)
    {
        if (failure.Kind is DatabaseErrorKind.Busy or DatabaseErrorKind.Unreachable)
        {
            Logger.DatabaseUnavailable(settings.Route, failure.Code);
            return new StoreFailure(StoreFailureKind.Unavailable);
        }

        Logger.DatabaseRefused(settings.Route, failure.Code, failure.Constraint);
        if (failure is { Kind: DatabaseErrorKind.Forbidden, Meaning: null })
        {
            return new StoreFailure(StoreFailureKind.Forbidden);
        }

        return ErrorTranslator.Translate(failure, child ?? _map, written);
    }
}

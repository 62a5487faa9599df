using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Stores.Sql;

/// <summary>
/// Makes the response's entity before the commit. A row that the entity's constructor refuses, or that a computed
/// member throws for, would answer 500 to the write that was kept and to every request after it.
/// </summary>
internal static class ResponseEntity
{
    /// <summary>A copy of <paramref name="basis"/> with the row's columns. Throws what the app's code throws.</summary>
    public static object Build(SqlStore store, object basis, StoredRow row)
    {
        if (LoadingRunsAppCode(store.Settings.Entity))
        {
            _ = row.ToEntity();
        }

        var entity = row.Onto(basis);
        store.Settings.PreSerialize?.Invoke(entity);
        return entity;
    }

    /// <summary>Whether <see cref="Build"/> would succeed for a row whose values are known to fit their members.</summary>
    public static bool CanBuild(SqlStore store, object basis, StoredRow row)
    {
        var runsAppCode = store.Settings.PreSerialize is not null || LoadingRunsAppCode(store.Settings.Entity);
        return !runsAppCode || CanRead(store, basis, row);
    }

    /// <summary>The same for any row.</summary>
    public static bool CanRead(SqlStore store, object basis, StoredRow row)
    {
        try
        {
            _ = Build(store, basis, row.RequireReadable(row.Map));
            return true;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return false;
        }
    }

    private static bool LoadingRunsAppCode(EntityShape entity)
    {
        var factory = entity.Shape.Model.Factory;
        if (factory.UsageError is not null)
        {
            return false;
        }

        return factory.HasArguments || entity.HasLogic;
    }
}

using System.Linq.Expressions;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.Sql;

/// <summary>Configures how <typeparamref name="T"/> maps to its table.</summary>
public sealed class EntityMapping<T>
{
    private readonly EntitySettings _settings;

    internal EntityMapping(EntitySettings settings) => _settings = settings;

    /// <summary>Sets the name and, optionally, the schema of the table, as <c>[Table]</c> does.</summary>
    public EntityMapping<T> Table(string name, string? schema = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        _settings.Table = name;
        _settings.Schema = schema;
        return this;
    }

    /// <summary>Sets the key, as <c>[Key]</c> does. Several members form a composite key, in the order given.</summary>
    public EntityMapping<T> Key(params Expression<Func<T, object?>>[] members)
    {
        _settings.Keys = [.. members.Select(m => MemberPath.Require(m).Name)];
        return this;
    }

    /// <summary>Excludes a property from the mapping, as <c>[NotMapped]</c> does.</summary>
    public EntityMapping<T> NotMapped(Expression<Func<T, object?>> member)
    {
        _settings.For(MemberPath.Require(member)).IsNotMapped = true;
        return this;
    }

    /// <summary>
    /// Configures the column of a property. The property can be inside a complex type, as in <c>c => c.Address.Zip</c>.
    /// </summary>
    public ColumnMapping<TValue> Column<TValue>(Expression<Func<T, TValue>> member) =>
        new(_settings.For(MemberPath.Require(member)));

    /// <summary>Sets the error that a client gets when a patch violates a constraint or a unique index.</summary>
    /// <param name="name">The name of the constraint or index in the database. Case is ignored.</param>
    /// <param name="member">The member that the error is reported for.</param>
    /// <param name="message">The error message for the client.</param>
    public EntityMapping<T> Constraint(string name, Expression<Func<T, object?>> member, string message)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentException.ThrowIfNullOrEmpty(message);
        _settings.Constraints[name] = new ConstraintMeaning(MemberPath.Require(member), message);
        return this;
    }

    /// <summary>
    /// Sets the error that a client gets when a trigger raises an error. By default, the database's exception is not
    /// handled.
    /// </summary>
    /// <param name="code">The error's SQLSTATE, number or complete message. Case is ignored.</param>
    /// <param name="member">The member that the error is reported for.</param>
    /// <param name="message">The error message for the client.</param>
    public EntityMapping<T> TriggerError(string code, Expression<Func<T, object?>> member, string message)
    {
        ArgumentException.ThrowIfNullOrEmpty(code);
        ArgumentException.ThrowIfNullOrEmpty(message);
        _settings.TriggerErrors[code] = new ConstraintMeaning(MemberPath.Require(member), message);
        return this;
    }
}

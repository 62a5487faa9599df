using System.Linq.Expressions;
using PatchDelta.Model;
using PatchDelta.Sql.Mapping;
using PatchDelta.Writes;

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

    /// <summary>
    /// Maps a collection to the rows of another table that refer to this entity. They are then loaded with the entity,
    /// in the order of their keys, and an endpoint can patch them with <c>Children</c>.
    /// </summary>
    /// <param name="collection">The collection, such as <c>order => order.Lines</c>.</param>
    /// <param name="foreignKey">
    /// The child's property that holds this entity's key, such as <c>line => line.OrderId</c>. For a composite key,
    /// give one for each part, in the key's order.
    /// </param>
    /// <exception cref="ArgumentException">The collection is not a list or a set that has a setter or a field.</exception>
    public EntityMapping<T> HasMany<TChild>(
        Expression<Func<T, IEnumerable<TChild>?>> collection,
        params Expression<Func<TChild, object?>>[] foreignKey
    )
        where TChild : class =>
        Add(
            new RelationMap(typeof(T), PropertyOf(collection), typeof(TChild))
            {
                ForeignKey = [.. foreignKey.Select(MemberPath.Require)],
            }
        );

    /// <summary>
    /// Maps a many-to-many collection to its link table. The linked entities are then loaded with this one, in the order
    /// of their keys, and an endpoint can patch the links with <c>Links</c>.
    /// </summary>
    /// <param name="collection">The collection, such as <c>order => order.Tags</c>.</param>
    /// <param name="table">The name of the link table.</param>
    /// <param name="ownerColumn">The link table's column for this entity's key.</param>
    /// <param name="targetColumn">The link table's column for the other entity's key.</param>
    /// <param name="schema">The link table's schema. Default: the connection's own.</param>
    /// <exception cref="ArgumentException">The collection is not a list or a set that has a setter or a field.</exception>
    public EntityMapping<T> HasLinks<TTarget>(
        Expression<Func<T, IEnumerable<TTarget>?>> collection,
        string table,
        string ownerColumn,
        string targetColumn,
        string? schema = null
    )
        where TTarget : class
    {
        ArgumentException.ThrowIfNullOrEmpty(table);
        ArgumentException.ThrowIfNullOrEmpty(ownerColumn);
        ArgumentException.ThrowIfNullOrEmpty(targetColumn);
        var links = new LinkTable(table, schema, ownerColumn, targetColumn);
        return Add(new RelationMap(typeof(T), PropertyOf(collection), typeof(TTarget)) { Links = links });
    }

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

    private static CollectionProperty PropertyOf(LambdaExpression collection) =>
        MemberPath.Require(collection).Members is [var member] && CollectionProperty.Of(member) is { } property
            ? property
            : throw new ArgumentException(
                $"'{collection}' must select a list or a set of {typeof(T).Name} itself. It needs a setter, or a field with the same name, such as _lines.",
                nameof(collection)
            );

    private EntityMapping<T> Add(RelationMap relation)
    {
        _settings.Relations[relation.Property.Name] = relation;
        return this;
    }
}
